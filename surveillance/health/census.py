"""Counts the journal's batches, a little at a time and over and over.

The rules notice a gap only ahead of them. This notices one that opens behind.
"""

from surveillance.health.models import Census
from surveillance.journal.models import Batch, Partition

PARTITIONS_A_TURN = 40
BATCHES_A_TURN = 20_000


def take_a_turn() -> None:
    heads = dict(Partition.objects.values_list("pk", "batches"))
    Census.objects.exclude(partition__in=heads).delete()
    new = heads.keys() - set(Census.objects.values_list("partition", flat=True))
    Census.objects.bulk_create([Census(partition=each) for each in new], ignore_conflicts=True)
    longest_ago = Census.objects.filter(partition__in=heads).order_by("counted_at")
    for census in longest_ago[:PARTITIONS_A_TURN]:
        _count(census, heads[census.partition])


def _count(census: Census, head: int) -> None:
    wanted = range(census.counted + 1, min(census.counted + BATCHES_A_TURN, head) + 1)
    found = Batch.objects.filter(
        partition_id=census.partition, number__gte=wanted.start, number__lt=wanted.stop
    )
    if found.count() < len(wanted):
        # It stays on this stretch until the batch is back.
        absent = set(wanted).difference(found.values_list("number", flat=True))
        census.missing = min(absent, default=None)
    else:
        census.missing = None
        census.counted = wanted.stop - 1 if wanted.stop <= head else 0
    census.save()
