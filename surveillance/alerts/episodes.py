"""An alert that gathers several episodes lists them in its evidence, under `episodes`."""

from typing import Any, NamedTuple

from engine.clock import from_isoformat
from surveillance.alerts.models import Alert


class Episode(NamedTuple):
    number: int
    start: int
    end: int
    position: int
    """Of the event at which replay shows it best."""
    accounts: list[str]
    order_ids: list[str]
    summary: str
    figures: dict[str, Any]
    """All that the rule recorded of it."""

    @property
    def length(self) -> int:
        return self.end - self.start


def episodes_of(alert: Alert) -> list[Episode]:
    """A site's own rule may use that key for something else, which is passed over."""
    try:
        return [
            Episode(
                each["number"], from_isoformat(each["start"]), from_isoformat(each["end"]),
                each["position"], each["accounts"], each["order_ids"], each["summary"], each,
            )
            for each in alert.evidence.get("episodes", ())
        ]  # fmt: skip
    except (KeyError, TypeError, ValueError):
        return []
