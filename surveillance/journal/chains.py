"""A chain is one run of numbered batches: a feed's commands, or a partition's events."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from surveillance.journal.models import Batch, CommandBatch, Feed, Partition


@dataclass(frozen=True)
class Chain:
    feed: Feed
    partition: Partition | None = None

    @classmethod
    def all_of(cls, feed: Feed) -> list["Chain"]:
        partitions = [cls(feed, each) for each in feed.partitions.order_by("family")]
        return [cls(feed), *partitions] if feed.commands else partitions

    def __str__(self) -> str:
        return f"{self.partition}'s events" if self.partition else "the commands"

    @property
    def rows(self) -> QuerySet[Any]:
        if self.partition:
            return Batch.objects.filter(partition=self.partition)
        return CommandBatch.objects.filter(feed=self.feed)

    @property
    def owner(self) -> dict[str, Any]:
        """For the tables that have a row for each chain."""
        return {"feed": self.feed, "partition": self.partition}
