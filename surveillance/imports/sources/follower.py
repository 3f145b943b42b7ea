"""Reads a growing log into a source. Each part commits together with its place in the file."""

import logging
import time
from collections import Counter, deque
from datetime import timedelta
from pathlib import Path

from django.db import transaction
from django.utils import timezone

from engine.clock import DAY, MINUTE, NEVER, SECOND
from surveillance.imports.sources import holdings
from surveillance.imports.sources.feeder import Feeder
from surveillance.imports.sources.models import (
    ContinuingSource,
    Following,
    LogFile,
    LogPart,
    SequenceGap,
)
from surveillance.imports.sources.tail import Tail
from surveillance.readers import formats, row_warnings
from surveillance.readers.continuing import growing
from surveillance.readers.intake import IN_THE_FUTURE
from surveillance.readers.reading import Reading
from surveillance.readers.row_count import FileFault, RowCount, RowFault, Skip, printable

POLL_SECONDS = 0.05
FAULTS_KEPT = 20

_CURRENT = 5 * MINUTE
"""A log whose times are this near the wall clock is being written now, and its clock runs on."""
_BEHIND = 2 * SECOND
"""The clock of a quiet log stays this far back, for the lines that are on their way."""
_AFTER_THE_CLOSE = 30 * MINUTE
_CHORES_SECONDS = 1
_STORE_SECONDS, _STORE_SHARE = 3, 200
"""Storing the readers' memory holds up the log, so it gets one part in so many of the time."""

log = logging.getLogger(__name__)


class Follower:
    """Hold both of the source's claims. Call `turn` for ever, and `stop` at the end."""

    def __init__(
        self, source: ContinuingSource, path: str, silence_seconds: int, encoding: str = ""
    ) -> None:
        self.source, self._encoding = source, encoding
        self.feeder = Feeder(source)
        with transaction.atomic():
            self.following = _begin(source, path, silence_seconds)
        marks = list(LogFile.objects.filter(feed=source.feed))
        kind = formats.FORMATS.get(source.format)
        self._tail = Tail(path, self.following.started_at.timestamp(), marks, kind)
        self._open_gaps = SequenceGap.objects.filter(feed=source.feed).exclude(next_missing=None)
        self._chores_at = self._store_at = 0.0
        self._unstored = LogPart.objects.filter(feed=source.feed).exists()
        self._settled = False
        self._heard: tuple[int, int] | None = None
        """For a current log: when it last grew, and how far its own clock is from ours."""
        self._held_at = 0

    def turn(self) -> bool:
        """Says whether more is waiting."""
        if time.monotonic() >= self._chores_at:
            self._chores_at = time.monotonic() + _CHORES_SECONDS
            self._do_chores()
        part = self._tail.next_part(self._new_mark)
        if part is not None:
            self._take(*part)
        elif self.feeder.begun:
            self._run_clock()
        return part is not None and self._tail.has_more

    def stop(self) -> None:
        self._store()
        self.close()

    def close(self) -> None:
        self._tail.close()

    def _new_mark(self) -> LogFile:
        if not self.source.format and self._tail.format is not self.feeder.format:
            self.feeder = Feeder(self.source, self._tail.format)
        self._store()  # Only what is stored counts as held, and the new file may overlap it.
        return LogFile(feed=self.feeder.feed, receipt=holdings.last_receipt(self.feeder.feed))

    def _take(self, mark: LogFile, data: bytes) -> None:
        feeder, wall = self.feeder, time.time_ns()
        faults: deque[Skip] = deque(maxlen=FAULTS_KEPT)
        row_count = RowCount(True, lambda skip: faults.append(skip) if skip.fault else None)
        # One mistyped date must not send the clock into the future.
        latest = wall + DAY if feeder.now <= wall + DAY else NEVER
        with transaction.atomic():
            mark.save()
            part = LogPart(
                feed=feeder.feed, file=mark, clock=feeder.now, latest=latest,
                encoding=self._encoding, data=data,
            )  # fmt: skip
            rows, contents, reading = feeder.read(part, row_count)
            revised, off_tick = False, feeder.journal.off_tick
            if rows:
                if not feeder.begun:
                    feeder.feed.provides = sorted(feeder.format.provides)
                    feeder.feed.save(update_fields=["provides"])
                if late := sum(row.time < part.clock - SECOND for row in rows):
                    row_count.warnings[row_warnings.LATE] += late
                revised = feeder.meet(contents)
                feeder.take(rows)
                feeder.journal.run_to(feeder.now)
                self._settled = False
            if feeder.journal.off_tick > off_tick:
                row_count.warnings[row_warnings.OFF_TICK] += feeder.journal.off_tick - off_tick
            self._count(mark, reading, faults)
            self._note_gaps(reading)
            self._hear(wall, bool(rows), reading)
            if revised or not feeder.begun:  # A restart reads parts again under the stored terms.
                feeder.store()
            else:
                part.save()
                feeder.journal.write()
                self._unstored = True

    def _count(self, mark: LogFile, reading: Reading, faults: deque[Skip]) -> None:
        following, row_count, intake = self.following, reading.row_count, reading.intake
        assert intake is not None
        for _ in range(intake.ahead.rows):
            row_count.fault(0, RowFault("", IN_THE_FUTURE))
        following.heard_at = timezone.now()
        following.rows += row_count.rows
        following.repeated += intake.repeated
        following.warnings = Counter(following.warnings) + row_count.warnings
        if row_count.faults:
            following.faults += row_count.faults
            following.faulted_at = following.heard_at
            new = [[mark.name, skip.value, skip.reason] for skip in faults]
            following.last_faults = [*following.last_faults, *new][-FAULTS_KEPT:]
        following.save()

    def _note_gaps(self, reading: Reading) -> None:
        SequenceGap.objects.bulk_create(
            SequenceGap(
                feed=self.feeder.feed, session=printable(gap.session), first=gap.expected,
                last=gap.got - 1, next_missing=gap.expected, time=gap.time,
            )
            for gap in reading.gaps
        )  # fmt: skip
        if not reading.resent:
            return
        # A session resends in order. Its numbers start again, so an older day's gap stays open.
        recent = self._open_gaps.filter(noticed_at__gte=timezone.now() - timedelta(hours=12))
        for gap in recent:
            due = gap.next_missing or 0
            for session, numbers in reading.resent:
                if printable(session) == gap.session and due in numbers:
                    due = numbers.stop
            if due != gap.next_missing:
                gap.next_missing = due if due <= gap.last else None
                gap.save(update_fields=["next_missing"])

    def _hear(self, wall: int, has_rows: bool, reading: Reading) -> None:
        own = max(reading.heard, self.feeder.state.last_time * has_rows)
        if not own or own < self.feeder.now - DAY:
            return
        self._heard = (wall, own - wall) if abs(own - wall) < _CURRENT else None
        if abs(own - self._held_at) >= MINUTE:  # A day of heartbeats alone has still arrived.
            self._held_at = own
            holdings.hold(self.feeder.feed, own, own)

    def _run_clock(self) -> None:
        """The rules judge an instant only once it is over, and their timers need the time."""
        feeder, wall = self.feeder, time.time_ns()
        target = feeder.now if self._settled else feeder.now + 1
        self._settled = True
        if self._heard:
            heard, offset = self._heard
            # Not through a silence: the lines may only be held up, and must keep their times.
            until = min(wall, heard + self.following.silence_seconds * SECOND) + offset - _BEHIND
            if until >= feeder.now + SECOND:
                target = until
        closes = self.source.closes
        if feeder.now < closes <= wall - _AFTER_THE_CLOSE and self._was_current(closes):
            target = max(target, closes)
        if target > feeder.now:
            feeder.journal.run_to(target)
            with transaction.atomic():
                feeder.journal.write()

    def _was_current(self, closes: int) -> bool:
        """The log was being followed on that very day, and has stopped since."""
        heard_at = self.following.heard_at
        heard = int(heard_at.timestamp()) * SECOND if heard_at else 0
        return abs(heard - self.feeder.now) < _CURRENT + self.following.silence_seconds * SECOND

    def _do_chores(self) -> None:
        feeder = self.feeder
        self.source.refresh_from_db(fields=["markets"])
        if not feeder.begun:
            vars(feeder).pop("rulebook", None)
        elif feeder.revise():
            feeder.journal.run_to(feeder.now)
            self._store()
        if self._unstored and time.monotonic() >= self._store_at:
            self._store()

    def _store(self) -> None:
        started = time.monotonic()
        with transaction.atomic():
            self.feeder.store()
        now = time.monotonic()
        self._unstored = False
        self._store_at = now + max(_STORE_SECONDS, _STORE_SHARE * (now - started))


def check_file(path: Path) -> None:
    """Raises FileFault for a file that is named by mistake."""
    try:
        with path.open("rb") as stream:
            growing.check_plain(stream.read(1024))
    except (OSError, FileFault) as error:
        raise FileFault(f"{path}: {getattr(error, 'strerror', None) or error}") from None


def _begin(source: ContinuingSource, path: str, silence_seconds: int) -> Following:
    feed = source.feed
    if feed.followed_from is None:
        feed.followed_from = feed.market_time + 1
        feed.save(update_fields=["followed_from"])
    ContinuingSource.objects.filter(pk=source.pk).update(expected=True)
    settings = {"path": printable(path, 500), "silence_seconds": silence_seconds}
    return Following.objects.update_or_create(settings, feed=feed)[0]
