"""What one holder holds, and how it stands against each threshold."""

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.rulebook.position_limits import Limit

BREACH, NEAR, LARGE = "position_limit", "position_near_limit", "large_position"


class Measure(NamedTuple):
    """What one alert is about."""

    rule: str
    limit: str
    participant: str = ""
    """Set if only what this participant carries is counted."""


@dataclass(slots=True)
class Episode:
    threshold: int
    """The least weighed position that meets the condition."""
    peak: int = 0
    crossings: int = 0
    holds: bool = False
    shown: int = 0
    overtaken: bool = False
    """A warning that gave way to a breach. It is kept so as not to be raised on the way down."""


@dataclass(slots=True)
class Holding:
    key: str
    name: str
    label: str
    """Unlike `name`, it tells one participant's client from another's."""
    net: dict[str, int] = field(default_factory=dict)
    """By series."""
    carried: dict[str, dict[str, int]] = field(default_factory=dict)
    """By series, then participant."""
    accounts: dict[str, str] = field(default_factory=dict)
    """By participant, the account that moved last."""
    episodes: dict[Measure, Episode] = field(default_factory=dict)

    def add(self, series: str, participant: str, account: str, quantity: int) -> None:
        self.net[series] = self.net.get(series, 0) + quantity
        carried = self.carried.setdefault(series, {})
        carried[participant] = carried.get(participant, 0) + quantity
        self.accounts[participant] = account

    def weigh(self, limit: Limit, participant: str = "") -> int:
        if participant:
            return self.carried.get(limit.series, {}).get(participant, 0)
        return limit.weigh(self.net)

    def episode_key(self, measure: Measure) -> str:
        return f"{self.key}|{measure.limit}|{measure.participant}"


def thresholds(limit: Limit, figure: int) -> dict[str, int]:
    """The least weighed position that raises each alert, gravest first."""
    whole = figure * limit.scale
    if limit.kind == "large":
        return {LARGE: whole}
    if not limit.warning_percent:
        return {BREACH: whole + 1}
    parts, of = limit.warning_percent.as_integer_ratio()
    return {BREACH: whole + 1, NEAR: -(-whole * parts // (of * 100))}
