"""Counts the journal's batches, a little at a time and over and over.

The rules notice a gap only ahead of them. This notices one that opens behind.
"""

from surveillance.health.models import Census
from surveillance.journal.models import Batch, Partition

PARTITIONS_A_TURN = 40
ROWS_A_TURN = 20_000


def take_a_turn() -> None:
    heads = dict(Partition.objects.values_list("pk", "batches"))
    Census.objects.exclude(partition__in=heads).delete()
    new = heads.keys() - set(Census.objects.values_list("partition", flat=True))
    Census.objects.bulk_create([Census(partition=each) for each in new], ignore_conflicts=True)
    longest_ago = Census.objects.filter(partition__in=heads).order_by("counted_at")
    for census in longest_ago[:PARTITIONS_A_TURN]:
        _count(census, heads[census.partition])


def _count(census: Census, head: int) -> None:
    """Each row holds a run of batches, which must begin where the row before it ended."""
    later = Batch.objects.filter(partition_id=census.partition, number__gt=census.counted)
    found = list(later.order_by("number").values_list("number", "batches")[:ROWS_A_TURN])
    reached, gap = census.counted, False
    for number, batches in found:
        if gap := number - batches > reached:
            break
        reached = number
    at_the_end = len(found) < ROWS_A_TURN
    if gap or (at_the_end and reached < head):
        census.missing = reached + 1  # It stays on this stretch until the batch is back.
    else:
        census.missing, census.counted = None, 0 if at_the_end else reached
    census.save()
