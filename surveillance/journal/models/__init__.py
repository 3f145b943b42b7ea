"""The journal: numbered commands and events, from which everything else can be rebuilt."""

from surveillance.journal.models.batch import Batch, CommandBatch
from surveillance.journal.models.feed import (
    LONGEST_SILENCE,
    Feed,
    Partition,
    _everything,
    market_now,
)
from surveillance.journal.models.instruction import Instruction
from surveillance.journal.models.state import Checkpoint

# The first migration names `_everything` here.
__all__ = [
    "LONGEST_SILENCE",
    "Batch",
    "Checkpoint",
    "CommandBatch",
    "Feed",
    "Instruction",
    "Partition",
    "_everything",
    "market_now",
]
