"""Files taken in, and the rows that were left out of each."""

from datetime import timedelta

from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from surveillance import locks
from surveillance.imports.sources.models import ContinuingSource
from surveillance.journal.models import Feed
from surveillance.readers.formats import FORMATS
from surveillance.readers.intake import Late
from surveillance.readers.markets import MarketFile
from surveillance.rules.messages import Message, restored, stored

_SILENCE = timedelta(seconds=60)


def lock_of(key: str) -> int:
    return int(key[:15], 16)


class Import(models.Model):
    """One file under one set of market files. It has no feed until every row has been checked."""

    class State(models.TextChoices):
        WAITING = "waiting"
        CHECKING = "checking"
        WRITING = "writing"
        WRITTEN = "written"
        REFUSED = "refused"
        FAILED = "failed"

    UNDER_WAY = (State.WAITING, State.CHECKING, State.WRITING)

    key = models.CharField(max_length=64, unique=True, help_text="Of all that shapes the result.")
    name = models.TextField()
    size = models.BigIntegerField()
    digest = models.CharField(max_length=64, help_text="SHA-256 of the file.")
    upload = models.FileField(upload_to="imports", blank=True, help_text="Kept until written.")
    markets = models.JSONField(default=list, help_text="Each market file's name and text.")
    encoding = models.TextField(blank=True)
    lenient = models.BooleanField(default=False, help_text="Go on without bad rows.")
    version = models.PositiveIntegerField(help_text="Of the site's parameters, when it was begun.")
    author = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now())

    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    percent = models.SmallIntegerField(default=0, help_text="Of the work of its state.")
    moved_at = models.DateTimeField(default=timezone.now)
    attempts = models.SmallIntegerField(
        default=0, help_text="Times that a worker has started on it."
    )
    error = models.TextField(blank=True)
    error_wording = models.JSONField(null=True, help_text="The error as a message, if it is one.")
    feed = models.ForeignKey(Feed, models.CASCADE, null=True, related_name="+")
    relayed = models.BigIntegerField(default=0, help_text="A venue's events written so far.")

    continues = models.ForeignKey(
        ContinuingSource, models.PROTECT, null=True, related_name="files",
        help_text="If set, the file goes into that source's feed, and has none of its own.",
    )  # fmt: skip
    partial = models.BooleanField(
        default=False, db_default=False, help_text="More of its last day will follow."
    )
    too_late = models.BooleanField(default=False, db_default=False, help_text="Why it was refused.")
    first_time = models.BigIntegerField(null=True, help_text="Of its first new row, in a source.")
    last_time = models.BigIntegerField(null=True, help_text="Where it left the source's clock.")

    format = models.TextField(blank=True)
    unit = models.TextField(default="line", help_text="What a skipped row's number counts.")
    rows = models.BigIntegerField(default=0)
    skipped = models.BigIntegerField(default=0)
    faults = models.BigIntegerField(default=0, help_text="Skipped rows that were bad.")
    counts = models.JSONField(default=dict)
    notes = models.JSONField(default=list)
    not_run = models.JSONField(default=dict, help_text="By rule, the reason.")
    series = models.JSONField(default=list)
    no_parameters = models.JSONField(default=list)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:detail", args=[self.pk])

    @property
    def accepted(self) -> int:
        return self.rows - self.skipped

    @property
    def worded_notes(self) -> tuple[str, ...]:
        return tuple(map(restored, self.notes))

    @property
    def market_files(self) -> list[MarketFile]:
        return [MarketFile(**market) for market in self.markets]

    @property
    def format_title(self) -> str:
        return FORMATS[self.format].title if self.format else ""

    @property
    def interrupted(self) -> bool:
        """Begun by `ingest`, which has ended. An upload's job is started again by itself."""
        silent = timezone.now() - self.moved_at > _SILENCE
        abandoned = self.state in self.UNDER_WAY and not self.upload and silent
        return abandoned and not locks.is_claimed(lock_of(self.key))

    @property
    def data_from(self) -> int | None:
        return self.first_time if self.continues_id or not self.feed else self.feed.started

    @property
    def worded_error(self) -> str:
        return restored(self.error_wording) if self.error and self.error_wording else self.error

    def stop(self, fault: Exception) -> None:
        """With none of it stored, it is refused. Otherwise it has failed."""
        state = self.State.FAILED if self.feed else self.State.REFUSED
        worded = stored(fault.args[0]) if isinstance(fault.args[0], Message) else None
        self.move(state, error=str(fault), error_wording=worded, too_late=isinstance(fault, Late))

    def move(self, state: str, **changes: object) -> None:
        changes = {"state": state, "percent": 0, "moved_at": timezone.now(), **changes}
        for name, value in changes.items():
            setattr(self, name, value)
        if self.pk:
            self.save(update_fields=changes)


class SkippedRow(models.Model):
    source = models.ForeignKey(Import, models.CASCADE, related_name="skips", db_index=False)
    line = models.BigIntegerField()
    value = models.TextField(blank=True)
    reason = models.TextField()
    fault = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["source", "line"], name="skipped_by_line")]
