"""Joins the many small batches of a closed day into few rows.

A row costs some 200 bytes whatever it holds, and one order alone does not compress.
"""

from collections.abc import Iterator
from typing import NamedTuple

from django.db import connection, transaction

from engine.clock import NEVER, at, midnight_after, to_date
from surveillance.journal import rows
from surveillance.journal.chains import Chain
from surveillance.journal.models import Compaction, Feed
from surveillance.journal.rows import Row

ENTRIES_A_ROW = 4_000
"""Replay reads a whole row to find one event."""
ROWS_A_TURN = 12_000
_SMALL = 500
"""A batch with more entries than this is left as it is."""


class _Found(NamedTuple):
    row: Row
    entries: int


def closed_before(feed: Feed) -> int:
    """The time before which nothing more will be written."""
    return NEVER if feed.complete else at(to_date(feed.market_time))


def compact(chain: Chain, before: int) -> bool:
    """Take a turn, and say whether there is more to do. Raises JournalDamaged."""
    with transaction.atomic():
        Compaction.objects.bulk_create([Compaction(**chain.owner)], ignore_conflicts=True)
        done = Compaction.objects.select_for_update().get(**chain.owner)
        later = chain.rows.filter(number__gt=done.number).order_by("number")
        # A glance first, since the answer is no all day.
        if (later.values_list("last_time", flat=True).first() or NEVER) >= before:
            return False
        digests = chain.rows.filter(number=done.number).values_list("digest", flat=True)
        digest = bytes(digests.first() or b"")
        size = ROWS_A_TURN
        if max(later.values_list("count", flat=True)[:20]) > _SMALL:
            size = 20
        found = [
            _Found(Row(*x[:-1]), x[-1]) for x in later.values_list(*Row._fields, "count")[:size]
        ]
        closed = [each for each in found if each.row.last_time < before]
        groups = list(_groups(closed))
        more = len(closed) == size
        for group in groups[:-1] if more and groups[1:] else groups:
            _join(chain, group, done.number, digest)
            done.number, digest = group[-1].row.number, group[-1].row.digest
        done.save()
    return more


def _groups(found: list[_Found]) -> Iterator[list[_Found]]:
    """None spans midnight, since a day is archived as a whole."""
    group: list[_Found] = []
    entries, midnight = 0, 0
    for each in found:
        row = each.row
        if group and (
            entries + each.entries > ENTRIES_A_ROW
            or row.last_time >= midnight
            or row.format != group[0].row.format
            or not (_is_joinable(each) and _is_joinable(group[0]))
        ):
            yield group
            group, entries = [], 0
        if not group:
            midnight = midnight_after(row.last_time)
        group.append(each)
        entries += each.entries
    if group:
        yield group


def _is_joinable(found: _Found) -> bool:
    return found.entries <= _SMALL and found.row.batches == 1 and bool(found.row.payload)


def _join(chain: Chain, group: list[_Found], after: int, digest: bytes) -> None:
    """The joined row is read back and proved, as a reader would, before any row goes."""
    if len(group) == 1:
        return
    first, last = group[0].row, group[-1].row
    payload = rows.joined([(each.entries, each.row.payload) for each in group])
    joined = last._replace(batches=len(group), first_position=first.first_position, payload=payload)
    rows.proven(chain.feed.pk, joined, after, digest, str(chain))
    first_time = chain.rows.values_list("first_time", flat=True).get(number=first.number)
    chain.rows.filter(number=last.number).update(
        batches=joined.batches,
        first_position=joined.first_position,
        first_time=first_time,
        count=sum(each.entries for each in group),
        payload=payload,
    )
    chain.rows.filter(number__range=(first.number, last.number - 1)).delete()


def reclaim() -> None:
    """Lets the next day reuse the space, however seldom the server would have looked by itself."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM (TRUNCATE false, ANALYZE) journal_batch, journal_commandbatch")
        # An index reuses its emptied pages only after a later transaction and a second pass.
        cursor.execute("SELECT pg_current_xact_id()")
        cursor.execute("VACUUM (TRUNCATE false) journal_batch, journal_commandbatch")
