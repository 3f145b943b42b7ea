"""The stored form of one family's rules. Every later release must be able to read it.

What all rules share is stored in a fixed form. Each rule's own state is apart, under its own
version, so one that cannot be read costs only that rule its memory.
"""

import logging
from collections import Counter
from collections.abc import Iterable
from datetime import date

import msgspec

from engine.book.mirror import SeriesState
from engine.rulebook.revisions import Revision, Rulebook
from surveillance.rules.base import Rule
from surveillance.rules.runtime.classes import NotStorable
from surveillance.rules.runtime.packing import packed
from surveillance.rules.runtime.runner import Runner
from surveillance.rules.runtime.unpacking import unpacked
from surveillance.rules.view import Need

_BOOKS = msgspec.msgpack.Decoder(dict[str, SeriesState])

log = logging.getLogger(__name__)


class StoredRule(msgspec.Struct):
    version: int
    attributes: bytes
    """MessagePack: see `packing`."""


class StoredRules(msgspec.Struct, kw_only=True):
    now: int
    day: date | None
    position: int
    revisions: tuple[Revision, ...]
    books: bytes
    """MessagePack: a map from each series to its `SeriesState`."""
    positions: dict[str, dict[str, int]]
    rules: dict[str, StoredRule]


def stored(runner: Runner) -> StoredRules:
    """Call it between batches."""
    view, rules = runner.view, {}
    for name, rule in runner.rules.items():
        try:
            rules[name] = StoredRule(rule.version, msgspec.msgpack.encode(packed(rule)))
        except NotStorable as error:
            log.error("The rule %s will lose its memory at a restart: %s", name, error)
    return StoredRules(
        now=view.now,
        day=view.day,
        position=view.position,
        revisions=view.rulebook.revisions,
        books=msgspec.msgpack.encode(view.series),
        positions={series: dict(held) for series, held in view.positions.items()},
        rules=rules,
    )


def restored(
    saved: StoredRules,
    provides: frozenset[Need],
    rules: Iterable[type[Rule]],
    rulebook: Rulebook | None = None,
) -> Runner:
    """A rule with no state that it can read starts from the market as it stands.

    A trial gives an empty `rulebook` of its own kind, on which the stored revisions are laid.
    """
    runner = Runner(provides, ())
    view = runner.view
    view.now, view.day, view.position = saved.now, saved.day, saved.position
    view.rulebook = (rulebook or Rulebook()).revised(*saved.revisions)
    if view.day is not None:
        view.terms = view.rulebook.on(view.day)
    view.series.update(_BOOKS.decode(saved.books))
    view.positions = {series: Counter(held) for series, held in saved.positions.items()}
    for kind in rules:
        if kind.why_not_run(provides):
            continue
        if kind.name in saved.rules and (rule := _read(kind(view), saved.rules[kind.name])):
            runner.add(rule)
        else:
            runner.introduce(kind)
    return runner


def _read(rule: Rule, saved: StoredRule) -> Rule | None:
    try:
        attributes = unpacked(rule, msgspec.msgpack.decode(saved.attributes))
        if saved.version != rule.version:
            rule.upgrade(saved.version, attributes)
    except Exception as error:
        log.warning("The rule %s starts afresh, from the market as it stands: %r", rule.name, error)
        return None
    vars(rule).update(attributes)
    return rule
