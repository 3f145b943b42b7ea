"""Keeps the inbox and the outbox small. A row costs far more than the reply that it holds."""

import time
from collections.abc import Sequence
from datetime import timedelta
from itertools import groupby
from operator import attrgetter

import msgspec
import zstandard
from django.db import transaction
from django.db.models.functions import Now

from surveillance.journal import codec, outbox, statements
from surveillance.journal.models import Instruction, OutboxBatch
from surveillance.locks import claimed

KEPT_FOR = timedelta(minutes=10)
"""Whoever sent an instruction has long stopped waiting for it by then."""
MERGED_ENTRIES = 1000
MERGED_BYTES = 256 * 1024
"""Before compression. A retry reads a whole batch to find its receipt."""

_LOCK = 0x48570010
_COMPRESSION = 9


def tidy(seconds: float) -> None:
    """Each step is a transaction of its own, so this may be stopped at any point."""
    deadline = time.monotonic() + seconds
    with claimed(_LOCK) as won:
        if not won:
            return
        unmerged = OutboxBatch.objects.filter(merged=False)
        for sender in unmerged.values_list("sender", flat=True).distinct():
            while _merge(sender) and time.monotonic() < deadline:
                pass
        while _expire() and time.monotonic() < deadline:
            pass


@transaction.atomic
def _expire() -> bool:
    """Delete the oldest finished instructions, leaving a receipt for each that has a key."""
    finished = Instruction.objects.filter(done=True, sent_at__lt=Now() - KEPT_FOR).order_by("pk")
    rows, size = [], 0
    for row in finished[:MERGED_ENTRIES].iterator(50):
        rows.append(row)
        size += len(row.commands) + len(row.outcomes or b"")
        if size >= MERGED_BYTES:
            break
    sender_of = attrgetter("sender")
    for sender, own in groupby(sorted((r for r in rows if r.key), key=sender_of), sender_of):
        _keep(sender, list(own))
    Instruction.objects.filter(pk__in=[row.pk for row in rows]).delete()
    return bool(rows)


def _keep(sender: str, instructions: list[Instruction]) -> None:
    oldest = OutboxBatch.objects.filter(sender=sender, last__lt=0).order_by("last").first()
    last = oldest.last - len(_entries(oldest)) if oldest else -1
    numbers = enumerate(instructions, last - len(instructions) + 1)
    keys = {outbox.digest_of(sender, each.key): number for number, each in numbers}
    payload = _pack([outbox.receipt_of(each) for each in instructions])
    statements.run(outbox.storing([(sender, last, payload)], keys, merged=True))


@transaction.atomic
def _merge(sender: str) -> bool:
    """Join the sender's oldest small batches, once there are enough to fill a large one."""
    small = OutboxBatch.objects.filter(sender=sender, merged=False).order_by("last")
    entries: list[msgspec.Raw] = []
    size = 0
    for batch in small[:MERGED_ENTRIES].iterator(50):
        more = _entries(batch)
        entries += more
        size += sum(map(len, more))
        if len(entries) >= MERGED_ENTRIES or size >= MERGED_BYTES:
            break
    else:
        return False
    small.filter(last__lte=batch.last).delete()
    statements.run(outbox.storing([(sender, batch.last, _pack(entries))], {}, merged=True))
    return True


def _entries(batch: OutboxBatch) -> list[msgspec.Raw]:
    return codec.unpack(outbox.ENTRIES, batch.payload, batch.format)


def _pack(entries: Sequence[object]) -> bytes:
    return zstandard.compress(codec.encode(entries), _COMPRESSION)
