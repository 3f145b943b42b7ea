"""The journal: numbered commands and events, from which everything else can be rebuilt."""

import time
from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from engine.clock import SECOND
from surveillance.rules.view import EVERYTHING, Need

# A simulated clock runs on for this long after the last heartbeat, and then waits for the next.
_COASTING = timedelta(seconds=3)
LONGEST_SILENCE = timedelta(seconds=10)
"""With no heartbeat for longer than this, the live feed has stopped."""


def _everything() -> list[str]:
    return sorted(EVERYTHING)


class FeedQuerySet(models.QuerySet["Feed"]):
    def live(self) -> "Feed | None":
        return self.filter(kind=Feed.Kind.LIVE).first()

    def market(self) -> Self:
        """This exchange's own trading, present and past: no imports."""
        return self.filter(kind__in=(Feed.Kind.LIVE, Feed.Kind.HISTORY))


class Feed(models.Model):
    """One source of events. Feeds share nothing: not books, positions or alerts."""

    class Kind(models.TextChoices):
        LIVE = "live"
        HISTORY = "history"
        IMPORT = "import"

    kind = models.CharField(max_length=10, choices=Kind.choices)
    name = models.TextField()
    provides = models.JSONField(default=_everything)
    simulated = models.BooleanField(default=False)
    complete = models.BooleanField(default=False, help_text="Nothing more will be written.")
    created_at = models.DateTimeField(db_default=Now())
    commands = models.BigIntegerField(default=0)
    started = models.BigIntegerField(null=True, help_text="Market time of the first event.")
    market_time = models.BigIntegerField(default=0, help_text="As it was at the heartbeat.")
    speed = models.FloatField(default=1, help_text="Market seconds to one of the wall clock.")
    heartbeat = models.DateTimeField(null=True)

    objects = FeedQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["kind"], condition=models.Q(kind="live"), name="one_live_feed"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_live(self) -> bool:
        return self.kind == self.Kind.LIVE

    @property
    def provided(self) -> frozenset[Need]:
        return frozenset(self.provides)

    def now(self) -> int:
        """Market time, in nanoseconds."""
        if not self.is_live:
            return self.market_time
        if not self.simulated or self.heartbeat is None:
            return max(time.time_ns(), self.market_time)
        passed = min(timezone.now() - self.heartbeat, _COASTING).total_seconds()
        return self.market_time + int(max(passed, 0) * self.speed * SECOND)


def market_now() -> int:
    """The live feed's time, or the wall clock's before there is a live feed."""
    feed = Feed.objects.live()
    return feed.now() if feed else time.time_ns()


class Partition(models.Model):
    """One product family's events in one feed. A blank family is the exchange's own."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="partitions")
    family = models.TextField(blank=True)
    batches = models.BigIntegerField(default=0)
    events = models.BigIntegerField(default=0)
    digest = models.BinaryField(default=b"", help_text="Of the last batch.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["feed", "family"], name="one_partition_a_family")
        ]

    def __str__(self) -> str:
        return self.family or "Exchange"


class Chunk(models.Model):
    """Consecutive entries of a journal. Batches and positions both count from 1."""

    number = models.BigIntegerField()
    first_position = models.BigIntegerField()
    count = models.IntegerField()
    first_time = models.BigIntegerField()
    last_time = models.BigIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    digest = models.BinaryField(help_text="SHA-256 of the previous digest and this payload.")
    written_at = models.DateTimeField(db_default=Now())

    class Meta:
        abstract = True


class Batch(Chunk):
    partition = models.ForeignKey(Partition, models.CASCADE, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["partition", "number"], name="one_batch_a_number")
        ]
        indexes = [models.Index(fields=["partition", "last_time"], name="batch_by_time")]


class CommandBatch(Chunk):
    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["feed", "number"], name="one_command_batch_a_number")
        ]


class Checkpoint(models.Model):
    """State after a batch: the rules' for a partition, or with no partition the engine's."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, related_name="+")
    batch = models.BigIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    signature = models.BinaryField()
    written_at = models.DateTimeField(db_default=Now())


class Instruction(models.Model):
    """Commands waiting for the live engine, and afterwards what came of them."""

    sender = models.TextField()
    key = models.TextField(blank=True, help_text="The same key from a sender is the same request.")
    format = models.SmallIntegerField()
    commands = models.BinaryField()
    enquiry = models.JSONField(null=True, help_text="Instead: accounts whose orders are wanted.")
    outcomes = models.BinaryField(null=True)
    error = models.TextField(blank=True)
    sent_at = models.DateTimeField(db_default=Now())
    lapses_at = models.DateTimeField(null=True, help_text="Not to be carried out after this.")
    done = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sender", "key"], condition=~models.Q(key=""), name="one_instruction_a_key"
            )
        ]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(done=False), name="instructions_waiting")
        ]
