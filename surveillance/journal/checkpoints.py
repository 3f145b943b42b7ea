"""Saved state, to resume from instead of reading the whole journal again.

A checkpoint is only ever a short cut. One from other code, or signed with another secret key, is
passed over, and the state is rebuilt from the journal.
"""

import hashlib
import hmac
import logging
import pickle
from functools import cache
from pathlib import Path
from typing import Any

import zstandard
from django.conf import settings
from django.db import transaction

import engine
import surveillance.rules
from surveillance.journal.models import Checkpoint, Feed, Partition

FORMAT = 1

log = logging.getLogger(__name__)


def save(feed: Feed, partition: Partition | None, batch: int, state: object) -> None:
    payload, signature = seal(state)
    with transaction.atomic():
        Checkpoint.objects.filter(feed=feed, partition=partition).delete()
        Checkpoint.objects.create(
            feed=feed,
            partition=partition,
            batch=batch,
            format=FORMAT,
            payload=payload,
            signature=signature,
        )


def load(feed: Feed, partition: Partition | None) -> Any:
    """The saved state, or None."""
    row = Checkpoint.objects.filter(feed=feed, partition=partition, format=FORMAT).first()
    if row is None:
        return None
    state = unseal(bytes(row.payload), bytes(row.signature))
    if state is None:
        log.warning("Rebuilding %s from the journal: its checkpoint is stale", partition or feed)
    return state


def seal(state: object) -> tuple[bytes, bytes]:
    """A payload and its signature."""
    payload = zstandard.compress(pickle.dumps(state, pickle.HIGHEST_PROTOCOL), 1)
    return payload, _sign(payload)


def unseal(payload: bytes, signature: bytes) -> Any:
    """The state, or None."""
    # Unpickling runs code, so nothing is opened that this site did not write.
    if not hmac.compare_digest(_sign(payload), signature):
        return None
    return pickle.loads(zstandard.decompress(payload))


def _sign(payload: bytes) -> bytes:
    key = hashlib.sha256(b"checkpoint" + settings.SECRET_KEY.encode() + _code()).digest()
    return hmac.digest(key, payload, "sha256")


@cache
def _code() -> bytes:
    """Saved objects fit only the classes that made them."""
    digest = hashlib.sha256()
    for package in (engine, surveillance.rules):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()
