"""Stored state, from which any later release carries on without reading what came before."""

import hashlib
import logging
from collections.abc import Iterator
from typing import TypeVar

import msgspec
import zstandard
from django.db import transaction
from django.db.models import Q, QuerySet

from engine.clock import NEVER
from engine.state.stored import StoredExchange
from surveillance.journal import codec
from surveillance.journal.chains import Chain
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Checkpoint
from surveillance.journal.reader import Bookmark, Place
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.storage import StoredRules

FORMAT = 2
"""MessagePack of one of the two classes below, in Zstandard."""

log = logging.getLogger(__name__)


class EngineState(msgspec.Struct):
    exchange: StoredExchange
    router: Router
    commands: Bookmark
    events: dict[str, Bookmark]
    """By family, the end of the events that those commands gave."""

    @property
    def position(self) -> int:
        return self.commands.position

    @property
    def time(self) -> int:
        return self.exchange.now


class RulesState(msgspec.Struct):
    rules: StoredRules
    place: Place

    @property
    def position(self) -> int:
        return self.place.position

    @property
    def time(self) -> int:
        return self.rules.now


State = TypeVar("State", EngineState, RulesState)


def save(chain: Chain, state: EngineState | RulesState, kept: bool = False) -> None:
    """It takes the place of earlier ones that are not kept, all at once or not at all."""
    payload = zstandard.compress(codec.encode(state), 3)
    same = Q(position=state.position)
    with transaction.atomic():
        replaced = rows(chain).filter(same | Q(kept=False, position__lt=state.position))
        kept = kept or replaced.filter(same, kept=True).exists()
        replaced.delete()
        Checkpoint.objects.create(
            **chain.owner,
            position=state.position,
            time=state.time,
            kept=kept,
            format=FORMAT,
            payload=payload,
            digest=hashlib.sha256(payload).digest(),
        )


def rows(chain: Chain) -> QuerySet[Checkpoint]:
    return Checkpoint.objects.filter(**chain.owner).defer("payload").order_by("position")


def load(chain: Chain, kind: type[State], before: int = NEVER) -> State | None:
    """The latest that can be read, of those from before that time."""
    return next(readable(chain, kind, rows(chain).filter(time__lt=before).reverse()), None)


def readable(chain: Chain, kind: type[State], some: QuerySet[Checkpoint]) -> Iterator[State]:
    for row in some.iterator(chunk_size=4):
        try:
            yield read(chain, kind, row)
        except Checkpoint.DoesNotExist:  # a later one has just taken its place
            continue
        except JournalDamaged as error:
            log.warning("%s. An earlier one will do.", error)


def read(chain: Chain, kind: type[State], row: Checkpoint) -> State:
    name = f"The state stored after {row.position:,} of {chain}"
    if row.format != FORMAT:
        raise JournalDamaged(f"{name} is in format {row.format}, which needs a newer Harbourwatch")
    if hashlib.sha256(row.payload).digest() != bytes(row.digest):
        raise JournalDamaged(f"{name} has been altered")
    try:
        return msgspec.msgpack.decode(zstandard.decompress(row.payload), type=kind)
    except (zstandard.ZstdError, msgspec.DecodeError) as error:
        raise JournalDamaged(f"{name} cannot be read ({error})") from None
