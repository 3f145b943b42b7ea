"""The restrictions that commands have put in force."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple


class Risk(NamedTuple):
    max_quantity: int
    max_position: int


@dataclass(slots=True)
class Restrictions:
    cut_off: set[str] = field(default_factory=set)
    throttles: dict[str, deque[int]] = field(default_factory=dict)
    """By participant, the times of its latest commands: as many as one second allows."""
    risk: dict[str, Risk] = field(default_factory=dict)
    killed: set[str] = field(default_factory=set)
    site_failures: dict[str, int] = field(default_factory=dict)
    """By participant, the number of the failure that is still counting down."""
