"""What a rule says: the raising, updating or clearing of one episode."""

from typing import Any, Literal

from msgspec import Struct

Severity = Literal["info", "warning", "high", "critical"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "high", "critical")


class Flag(Struct, frozen=True, kw_only=True):
    """What was seen, in words for people and in figures for programs."""

    rule: str
    subject: str
    severity: Severity
    summary: str
    clause: str
    evidence: dict[str, Any]
    """Only what JSON holds: prices and money as decimal strings."""
    facts: tuple[tuple[str, str], ...] = ()
    """Label and value, as the alert's page lists them."""
    series: str = ""
    product: str = ""
    """Needed only if there is no series."""
    account: str = ""
    deadline: int | None = None
    """When it will be too late to act, or when the condition will end by itself."""


class Finding(Struct, frozen=True, kw_only=True):
    episode: str
    """The same for every finding about one alert, and unique within a partition."""
    change: Literal["raised", "updated", "cleared"]
    flag: Flag
    time: int
    position: int
    """How many of the partition's events had been seen."""
    version: int
    product: str = ""
    participant: str = ""
    active: bool = True
    """False once cleared, and from the start for something that was over as it happened."""
    ending: str = ""
    """Why it cleared."""
