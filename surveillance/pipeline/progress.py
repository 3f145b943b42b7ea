"""How far behind the journal the rules are."""

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum

from surveillance.journal.models import Feed, Partition, Release
from surveillance.pipeline.judging import rules_code


def behind() -> QuerySet[Partition]:
    """Partitions with events unread, or with a rule that is owed some."""
    return Partition.objects.filter(
        Q(cursor=None) | Q(cursor__batch__lt=F("batches")) | ~Q(cursor__failures={})
    )


def outdated() -> QuerySet[Partition]:
    """Partitions that will have more events, and that other code judged last."""
    latest = Release.objects.filter(partition=OuterRef("pk")).order_by("-id").values("code")[:1]
    unfinished = Partition.objects.filter(feed__complete=False).annotate(code=Subquery(latest))
    return unfinished.exclude(code=rules_code())


def progress(feed: Feed) -> tuple[int, int]:
    """Events judged, and events written."""
    sums = feed.partitions.aggregate(read=Sum("cursor__position"), written=Sum("events"))
    return sums["read"] or 0, sums["written"] or 0


def stored_until(feed: Feed | None) -> int:
    """A market time before which every partition's results are stored."""
    if feed is None:
        return 0
    late = behind().filter(feed=feed).exclude(cursor__batch=F("batches"))
    times = list(late.values_list("cursor__time", flat=True))
    return min((time or 0 for time in times), default=feed.market_time)
