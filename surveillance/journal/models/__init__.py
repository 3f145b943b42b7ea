"""The journal: numbered commands and events, from which everything else can be rebuilt."""

from surveillance.journal.models.batch import ArchivedDay, Batch, CommandBatch, Compaction
from surveillance.journal.models.feed import (
    LONGEST_SILENCE,
    Feed,
    Partition,
    _everything,
    market_now,
)
from surveillance.journal.models.instruction import Instruction, OutboxBatch, UsedKey
from surveillance.journal.models.state import Checkpoint, Difference, Release, Routing

# The first migration names `_everything` here.
__all__ = [
    "LONGEST_SILENCE",
    "ArchivedDay",
    "Batch",
    "Checkpoint",
    "CommandBatch",
    "Compaction",
    "Difference",
    "Feed",
    "Instruction",
    "OutboxBatch",
    "Partition",
    "Release",
    "Routing",
    "UsedKey",
    "_everything",
    "market_now",
]
