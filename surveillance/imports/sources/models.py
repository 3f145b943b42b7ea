"""A source, what it holds, and what it needs in order to carry on."""

from contextlib import AbstractContextManager

from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from surveillance import locks
from surveillance.journal.models import Feed
from surveillance.readers.formats import FORMATS
from surveillance.readers.markets import MarketFile
from surveillance.rules.messages import restored

NAME_LENGTH = 60
SILENCE_SECONDS = 90
"""Longer than the slowest usual FIX heartbeat, which is a minute."""

_WRITING, _FOLLOWING = 0x4857_5357 << 32, 0x4857_5346 << 32


class ContinuingSource(models.Model):
    """When it is started again it gets a new feed, and so loses all that hangs on the old one."""

    name = models.CharField(max_length=NAME_LENGTH, unique=True)
    feed = models.OneToOneField(Feed, models.PROTECT, related_name="+")
    markets = models.JSONField(default=list, help_text="Each market file's name and text.")
    created_at = models.DateTimeField(db_default=Now())
    expected = models.BooleanField(default=True, help_text="More data should come.")

    format = models.TextField(blank=True)
    calendar = models.TextField(default="XHKG", help_text="Of the days that it should have.")
    version = models.PositiveIntegerField(default=0, help_text="Of the site's parameters.")
    last_row = models.BigIntegerField(default=0, help_text="Its time.")
    closes = models.BigIntegerField(default=0, help_text="When the last row's day ends.")
    notes = models.JSONField(default=list)
    not_run = models.JSONField(default=dict, help_text="By rule, the reason.")
    series = models.JSONField(default=list)
    no_parameters = models.JSONField(default=list)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:source", args=[self.pk])

    @property
    def market_files(self) -> list[MarketFile]:
        return [MarketFile(**market) for market in self.markets]

    @property
    def format_title(self) -> str:
        return FORMATS[self.format].title if self.format else ""

    @property
    def worded_notes(self) -> tuple[str, ...]:
        return tuple(map(restored, self.notes))

    @property
    def day_is_open(self) -> bool:
        return self.feed.market_time < self.closes

    @property
    def has_follower(self) -> bool:
        return locks.is_claimed(_FOLLOWING + self.pk)

    @property
    def has_writer(self) -> bool:
        return locks.is_claimed(_WRITING + self.pk)

    def claimed(self) -> AbstractContextManager[bool]:
        """Whether this process may write to it."""
        return locks.claimed(_WRITING + self.pk)

    def claimed_by_follower(self) -> AbstractContextManager[bool]:
        return locks.claimed(_FOLLOWING + self.pk)


class OfFeed(models.Model):
    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")

    class Meta:
        abstract = True


class HeldDay(OfFeed):
    """The hours after midnight count with the day before."""

    day = models.DateField()
    rows = models.BigIntegerField(default=0)
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["feed", "day"], name="one_held_day")]


class Receipt(OfFeed):
    """Some of one minute's rows: see `readers.intake`."""

    minute = models.IntegerField(help_text="Since the epoch.")
    digests = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["feed", "minute"], name="receipt_by_minute")]


class StoredSource(models.Model):
    """What the readers and the relay knew after the last file, or before the first `LogPart`."""

    feed = models.OneToOneField(Feed, models.CASCADE, primary_key=True, related_name="+")
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    memory = models.BinaryField(default=b"")


class Following(models.Model):
    """A source that `follow` reads, or should be reading."""

    feed = models.OneToOneField(Feed, models.CASCADE, primary_key=True, related_name="+")
    path = models.TextField()
    silence_seconds = models.PositiveIntegerField(default=SILENCE_SECONDS)
    started_at = models.DateTimeField(default=timezone.now)
    heard_at = models.DateTimeField(null=True, help_text="When the log last grew.")
    rows = models.BigIntegerField(default=0)
    repeated = models.BigIntegerField(default=0)
    faults = models.BigIntegerField(default=0)
    faulted_at = models.DateTimeField(null=True)
    last_faults = models.JSONField(default=list, help_text="Each one's file, value and reason.")
    warnings = models.JSONField(default=dict, help_text="As a RowCount has them.")


class LogFile(OfFeed):
    """How far a file has been read. It is known by its content, whatever it is now called."""

    name = models.TextField()
    offset = models.BigIntegerField(default=0)
    digest = models.BinaryField(help_text="Of its first bytes, and of those just before `offset`.")
    header = models.BinaryField(default=b"")
    receipt = models.BigIntegerField(help_text="The last that was written before it was begun.")
    unfinished = models.IntegerField(default=0, help_text="Bytes of a half-written last line.")


class LogPart(OfFeed):
    """Lines that are in the journal but not yet in the stored state, for a restart to read."""

    file = models.ForeignKey(LogFile, models.CASCADE, related_name="+", db_index=False)
    clock = models.BigIntegerField(help_text="Where the source's clock stood before them.")
    latest = models.BigIntegerField(help_text="The latest time that could be believed.")
    encoding = models.TextField(blank=True)
    data = models.BinaryField()


class SequenceGap(OfFeed):
    """Messages that a FIX session's numbers say are missing from the log."""

    session = models.TextField()
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    next_missing = models.BigIntegerField(null=True, help_text="None once all have been resent.")
    time = models.BigIntegerField(help_text="Of the message after them.")
    noticed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]

    @property
    def missing(self) -> int:
        return 0 if self.next_missing is None else self.last - self.next_missing + 1
