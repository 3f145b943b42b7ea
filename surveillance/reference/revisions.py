"""Reading and revising the site's rulebook. The engine journals each revision as it appears."""

import json
from collections.abc import Iterable
from datetime import date

import msgspec
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils.timezone import localdate
from msgspec.structs import replace

from engine import market_file
from engine.rulebook.revisions import Changes, Rulebook, check_keys
from engine.rulebook.revisions import Revision as Layer
from surveillance.reference import holidays
from surveillance.reference.models import Revision

ENGINE_CHANNEL = "harbourwatch_engine"
"""The PostgreSQL channel on which the engine hears that there is something to take in."""

_cache: dict[object, Rulebook] = {}


def rulebook() -> Rulebook:
    """The shipped rulebook is stored on first use, so an upgrade never changes a site's terms."""
    newest = Revision.objects.values_list("number", "created_at").last()
    if newest is None:
        first, *rest = market_file.shipped_rulebook().revisions
        shipped = [replace(first, changes=first.changes | holidays.changes({}, localdate())), *rest]
        Revision.objects.bulk_create([_row(layer) for layer in shipped], ignore_conflicts=True)
        return rulebook()
    book = _cache.get(newest)
    if book is None:
        book = Rulebook(row.as_layer() for row in Revision.objects.filter(number__lte=newest[0]))
        _cache.clear()
        _cache[newest] = book
    return book


@transaction.atomic
def record_holidays(today: date) -> Revision | None:
    """Add a version if the `holidays` package knows something new about the days to come."""
    # Asked before locking too, since every command asks and there is seldom anything new.
    if not Revision.objects.exists() or not holidays.revision(
        rulebook().on(date.max).holidays, today
    ):
        return None
    layer = holidays.revision(locked().on(date.max).holidays, today)
    return add([layer], None, "")[0] if layer else None


def as_of(number: int) -> Rulebook:
    """The rulebook as it stood when that version was the newest."""
    book = rulebook()
    if number >= book.next_number - 1:
        return book
    return Rulebook(layer for layer in book.revisions if layer.number <= number)


def extended(book: Rulebook, layers: Iterable[Layer]) -> Rulebook:
    """The rulebook with these layers as its next versions, or RulebookError."""
    for layer in layers:
        check_keys(layer.changes)
        book = book.revised(replace(layer, number=book.next_number))
        # The engine takes versions one at a time, so none may lean on a later one.
        for day in turning_days(book, layer.effective or date.min):
            book.on(day)
    return book


def turning_days(book: Rulebook, first: date) -> list[date]:
    """That day, and each later one on which a version takes effect."""
    return sorted({first, *(max(layer.effective or first, first) for layer in book.revisions)})


def revise(
    changes: Changes, effective: date | None, user: User | None, reason: str, source: str = ""
) -> Revision:
    """Add a version, or raise RulebookError. The caller writes the audit trail's entry."""
    plain = msgspec.json.decode(msgspec.json.encode(changes))
    return add([Layer(0, plain, effective, source)], user, reason)[0]


@transaction.atomic
def load(text: str, source: str, user: User | None, reason: str) -> list[Revision]:
    """Add a market file's revisions: all of them, or none and RulebookError."""
    book = locked()
    laid = market_file.lay_over(book, text, source)
    return add(laid.revisions[len(book.revisions) :], user, reason)


@transaction.atomic
def add(layers: Iterable[Layer], user: User | None, reason: str) -> list[Revision]:
    before = locked()
    added = extended(before, layers).revisions[len(before.revisions) :]
    author = user.get_username() if user else ""
    with connection.cursor() as cursor:
        cursor.execute(f"NOTIFY {ENGINE_CHANNEL}")
    return Revision.objects.bulk_create(_row(layer, author, reason) for layer in added)


def locked() -> Rulebook:
    """The rulebook, which nobody else can revise until this transaction ends."""
    with connection.cursor() as cursor:
        # Two changes that are each valid alone may not be together, so they take turns.
        cursor.execute("LOCK TABLE reference_revision IN SHARE ROW EXCLUSIVE MODE")
    return rulebook()


def _row(layer: Layer, author: str = "", reason: str = "") -> Revision:
    return Revision(
        number=layer.number,
        effective=layer.effective,
        source=layer.source,
        changes_json=json.dumps(layer.changes),
        author=author,
        reason=reason,
    )
