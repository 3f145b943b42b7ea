"""Sources of events, and their partitions."""

import time
from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from engine.clock import SECOND
from surveillance.rules.view import EVERYTHING, Need
from surveillance.screen.language import said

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

    def apart(self) -> Self:
        """Imports and continuing sources."""
        return self.filter(kind__in=(Feed.Kind.IMPORT, Feed.Kind.SOURCE))


class Feed(models.Model):
    """One source of events. Feeds share nothing: not books, positions or alerts."""

    class Kind(models.TextChoices):
        LIVE = "live"
        HISTORY = "history"
        IMPORT = "import"
        SOURCE = "source"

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
    followed_from = models.BigIntegerField(
        null=True, help_text="Market time from which a source has been read as it was written."
    )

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
    def label(self) -> str:
        """The exchange's own feeds have names of ours, which have translations."""
        return self.name if self.stands_apart else said(self.name)

    @property
    def is_live(self) -> bool:
        return self.kind == self.Kind.LIVE

    @property
    def stands_apart(self) -> bool:
        """An import or a continuing source: not this exchange's trading, and on its own terms."""
        return self.kind in (self.Kind.IMPORT, self.Kind.SOURCE)

    @property
    def provided(self) -> frozenset[Need]:
        return frozenset(self.provides)

    def is_watched_at(self, time: int) -> bool:
        """Whether what happened then reached us as it happened."""
        return self.is_live or (self.followed_from is not None and time >= self.followed_from)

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
