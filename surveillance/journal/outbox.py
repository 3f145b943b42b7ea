"""What the engine has told each sender: receipts for requests with keys, and reports on orders.

It is kept for ever and apart from the journal, whose old days may be archived. A retry gets its
first reply from here, and a socket resumes from here.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from hashlib import blake2b

import msgspec
from django.db import connection
from msgspec.structs import replace

from engine.commands import Command, Side
from surveillance.journal import codec
from surveillance.journal.bundles import Answer, Conflict, Done, Failed, Request
from surveillance.journal.codec import AnyCommand, AnyEvent, JournalDamaged, Outcome
from surveillance.journal.models import Instruction, OutboxBatch
from surveillance.journal.statements import Statement

# Written out, because composing a query takes the ORM longer than PostgreSQL takes to answer it.
_ADD_BATCH = """
    INSERT INTO journal_outboxbatch (sender, last, format, payload, merged)
    VALUES (%s, %s, %s, %b, %s)
"""
_ADD_KEYS = """
    INSERT INTO journal_usedkey (digest, number) SELECT * FROM unnest(%s::uuid[], %s::bigint[])
"""
_USED = "SELECT digest, number FROM journal_usedkey WHERE digest = ANY(%s::uuid[])"
_BATCHES = """
    SELECT last, format, payload FROM journal_outboxbatch WHERE sender = %s AND last > %s
    ORDER BY last LIMIT %s
"""


class Receipt(msgspec.Struct, array_like=True, gc=False, tag=0):
    """What came of a request that had a key. Stored, so a new field goes last, with a default."""

    commands: list[AnyCommand]
    outcomes: list[Outcome] | None
    """None if the engine failed on it."""
    key: str = ""
    """Only of a request that came on a socket, whose reply may be asked for by cursor."""
    as_list: bool = False

    def is_for(self, commands: Sequence[Command]) -> bool:
        return _timeless(self.commands) == _timeless(commands)

    def answer(self, commands: Sequence[Command], cursor: int = 0) -> Answer:
        """For a request that repeats its key."""
        if not self.is_for(commands):
            return Conflict(cursor)
        return Failed(cursor) if self.outcomes is None else Done(cursor, self.outcomes)


class Report(msgspec.Struct, array_like=True, gc=False, tag=1):
    """A fill, or something else that happened to an order without its owner asking."""

    event: AnyEvent
    tick: Decimal | None
    side: Side | None = None
    """Of a trade, the participant's side."""


Entry = Receipt | Report

ENTRIES = msgspec.msgpack.Decoder(list[msgspec.Raw])
_ENTRY = msgspec.msgpack.Decoder(Entry)
_REPORT = msgspec.msgpack.Decoder(Report)
_RECEIPT = msgspec.msgpack.Decoder(Receipt)


class Outbox:
    """The engine's end. Nothing added counts until it is taken and committed."""

    def __init__(self) -> None:
        self._ends: dict[str, int] = {}
        self._new: dict[str, list[Entry]] = {}
        self._keys: dict[str, int] = {}

    def end(self, sender: str) -> int:
        if sender not in self._ends:
            self._ends[sender] = end_of(sender)
        return self._ends[sender]

    def add(self, sender: str, entry: Entry, digest: str = "") -> None:
        number = self._ends[sender] = self.end(sender) + 1
        self._new.setdefault(sender, []).append(entry)
        if digest:
            self._keys[digest] = number

    def take(self) -> list[Statement]:
        """What will store all that was added since the last time."""
        new, keys = self._new, self._keys
        self._new, self._keys = {}, {}
        return storing([(each, self._ends[each], codec.pack(new[each])) for each in new], keys)


def digest_of(sender: str, key: str) -> str:
    return blake2b(f"{sender}\0{key}".encode(), digest_size=16).hexdigest()


def storing(
    batches: Sequence[tuple[str, int, bytes]], keys: dict[str, int], merged: bool = False
) -> list[Statement]:
    """Each batch is a sender, its last number and its payload. `keys` gives numbers by digest."""
    due: list[Statement] = [
        (_ADD_BATCH, (sender, last, codec.FORMAT, payload, merged))
        for sender, last, payload in batches
    ]
    if keys:
        due.append((_ADD_KEYS, (_array(keys), _array(map(str, keys.values())))))
    return due


def end_of(sender: str) -> int:
    newest = OutboxBatch.objects.filter(sender=sender, last__gt=0).order_by("-last")
    return newest.values_list("last", flat=True).first() or 0


def after(sender: str, cursor: int, batches: int) -> list[tuple[int, Entry]]:
    """The numbered entries that follow the cursor, from so many batches."""
    rows = _batches(sender, cursor, batches)
    return [(n, _ENTRY.decode(entry)) for row in rows for n, entry in _numbered(*row, cursor)]


def reports_in(last: int, version: int, payload: bytes, cursor: int) -> list[tuple[int, Report]]:
    """A batch's reports that follow the cursor. Its receipts, which are most of it, stay unread."""
    return [
        (number, _REPORT.decode(entry))
        for number, entry in _numbered(last, version, payload, cursor)
        if memoryview(entry)[1] == Report.__struct_config__.tag
    ]


def _numbered(
    last: int, version: int, payload: bytes, cursor: int
) -> Iterable[tuple[int, msgspec.Raw]]:
    entries = codec.unpack(ENTRIES, payload, version)
    first = max(last - len(entries), cursor) + 1
    return enumerate(entries[len(entries) - (last - first + 1) :], first)


def receipts(senders: dict[str, str]) -> dict[str, Receipt]:
    """Given each digest's sender, the receipts of those keys that have been used."""
    if not senders:
        return {}
    with connection.cursor() as cursor:
        cursor.execute(_USED, [_array(senders)])
        used = sorted((senders[digest.hex], n, digest.hex) for digest, n in cursor.fetchall())
    found = {}
    owner, last, entries = "", 0, list[msgspec.Raw]()
    for sender, number, digest in used:
        if sender != owner or number > last:
            owner, last, entries = sender, 0, []
            for last, version, payload in _batches(sender, number - 1, 1):  # noqa: B007
                entries = codec.unpack(ENTRIES, payload, version)
        if not 0 <= last - number < len(entries):
            raise JournalDamaged(f"Entry {number:,} of the outbox of {sender} is missing")
        found[digest] = _RECEIPT.decode(entries[number - last - 1])
    return found


def earlier(keyed: dict[str, Request], unexpired: bool = True) -> dict[str, Receipt]:
    """Given requests by digest, what came of any earlier ones with their keys.

    Release 1.0.0 kept participants' keys on instructions. `unexpired` says that some may be left.
    """
    found = {}
    if unexpired and keyed:
        # These are read first, so that one that expires meanwhile is found by the second query.
        rows = Instruction.objects.exclude(key="").filter(
            done=True,
            sender__in={each.sender for each in keyed.values()},
            key__in={each.key for each in keyed.values()},
        )
        found = {digest_of(row.sender, row.key): receipt_of(row) for row in rows}
    return found | receipts({digest: each.sender for digest, each in keyed.items()})


def receipt_of(instruction: Instruction) -> Receipt:
    version, outcomes = instruction.format, instruction.outcomes
    return Receipt(
        codec.unpack(codec.COMMAND_LIST, instruction.commands, version),
        None if outcomes is None else codec.unpack(codec.OUTCOME_LIST, outcomes, version),
    )


def _batches(sender: str, after: int, limit: int) -> list[tuple[int, int, bytes]]:
    with connection.cursor() as cursor:
        cursor.execute(_BATCHES, [sender, after, limit])
        return list(cursor.fetchall())


def _timeless(commands: Sequence[Command]) -> list[Command]:
    return [replace(command, time=0) for command in commands]


def _array(items: Iterable[str]) -> str:
    """Of digits only. Psycopg would quote each item, in Python."""
    return f"{{{','.join(items)}}}"
