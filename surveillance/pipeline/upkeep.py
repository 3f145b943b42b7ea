"""Compacts closed days, and says which days may be archived."""

import logging
import time
from datetime import date

from django.db.models import Exists, F, Min, OuterRef, QuerySet, Sum

from engine.clock import NEVER, at, to_date
from surveillance.journal import checkpoints, compaction
from surveillance.journal.chains import Chain
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Compaction, Feed, Partition
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.progress import behind

TURN_SECONDS = 20

log = logging.getLogger(__name__)


def take_a_turn() -> None:
    before = _compacted()
    more = compact(list(_with_work()), TURN_SECONDS)
    if not more and _compacted() != before:
        compaction.reclaim()


def _with_work() -> QuerySet[Feed]:
    """A finished feed is looked at until its partitions are compacted to their ends."""
    done = Compaction.objects.filter(partition=OuterRef("pk"), number=OuterRef("batches"))
    left = Partition.objects.filter(~Exists(done), feed=OuterRef("pk"))
    return Feed.objects.filter(Exists(left)).order_by("pk")


def _compacted() -> int:
    return int(Compaction.objects.aggregate(total=Sum("number"))["total"] or 0)


def compact(feeds: list[Feed], seconds: float = NEVER) -> bool:
    """Says whether there is more to do. A damaged chain is left as it is, for `verify` to find."""
    deadline = time.monotonic() + seconds
    for feed in feeds:
        for chain in Chain.all_of(feed):
            try:
                while compaction.compact(chain, _judged_before(chain)):
                    if time.monotonic() >= deadline:
                        return True
            except JournalDamaged as error:
                log.error("%s cannot be compacted further. %s.", feed, error)
    return False


def _judged_before(chain: Chain) -> int:
    """The rules' lag is measured from when a row was written, so unread rows are left alone."""
    closed = compaction.closed_before(chain.feed)
    if chain.partition is None:
        return closed
    cursor = Cursor.objects.filter(partition=chain.partition).first() or Cursor()
    return closed if cursor.batch >= chain.partition.batches else min(closed, cursor.time)


def archivable_before(feed: Feed, day: date) -> tuple[int, str]:
    """The time before which the feed can be archived, and why not `day`, if it is earlier."""
    wanted = at(day)
    if feed.complete:
        if behind().filter(feed=feed).exists():
            return 0, "the rules have not finished with it"
        if feed.market_time >= wanted:
            return 0, "it is archived whole or not at all, and it has later days"
        return wanted, ""
    # A restart reads on from the latest stored state, so all that follows that must stay.
    needed = min(map(_first_needed, Chain.all_of(feed)), default=0)
    limit = min(at(to_date(needed)), compaction.closed_before(feed))
    if limit >= wanted:
        return wanted, ""
    return limit, f"the journal from {to_date(limit)} on is still needed for a restart"


def _first_needed(chain: Chain) -> int:
    saved = checkpoints.rows(chain).last()
    position = saved.position if saved else 0
    later = chain.rows.filter(last_time__gte=saved.time if saved else 0)
    unsaved = later.filter(first_position__gt=position + 1 - F("count"))
    return int(unsaved.aggregate(time=Min("last_time"))["time"] or chain.feed.market_time)
