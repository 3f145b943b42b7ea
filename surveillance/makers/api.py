"""Makers' results for the read API."""

from datetime import date
from typing import Any

from surveillance.journal.models import Feed
from surveillance.makers.compose import compose
from surveillance.makers.source import Source


def results(
    month: date | None = None, feed: Feed | None = None, account: str = "", product: str = ""
) -> list[dict[str, Any]]:
    """The figures as they stand, in the form of a scan's lines. Newest month first."""
    source, lines = Source(feed, account), []
    for each in source.months():
        if month is None or each == month.replace(day=1):
            found = source.results(each)
            for result, entry in zip(found, compose(source, each, found).entries, strict=True):
                if product in ("", entry.product):
                    line = {key: value for key, value in result.line().items() if key != "kind"}
                    line["participant"] = entry.basis.participant
                    lines.append(
                        line | {"final": entry.final, "permit_at_risk": entry.permit_at_risk}
                    )
    return lines
