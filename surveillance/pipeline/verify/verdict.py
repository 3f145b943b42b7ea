"""What a verification covers, and what it found."""

from dataclasses import dataclass, field
from datetime import date

from engine.clock import DAY, NEVER, at


@dataclass
class Verdict:
    commands: int = 0
    events: int = 0
    alerts: int = 0
    rows: int = 0
    unread: int = 0
    """Events that the rules had not reached, so that there was nothing stored to compare."""
    problems: list[str] = field(default_factory=list)
    """Damage: what is stored is not what was written."""
    changes: list[str] = field(default_factory=list)
    """Where this code would have decided otherwise than the release that did decide."""
    archived: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Period:
    first_day: date | None = None
    last_day: date | None = None

    @property
    def times(self) -> range:
        start = at(self.first_day) if self.first_day else 0
        return range(start, at(self.last_day) + DAY if self.last_day else NEVER)
