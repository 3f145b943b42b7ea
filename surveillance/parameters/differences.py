"""What one rulebook says that another does not, and on which days, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from engine.rulebook.revisions import Rulebook
from engine.rulebook.terms import Terms
from surveillance.parameters.tables import TABLES, Key, Table, Values
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from surveillance.screen.language import said


@dataclass(frozen=True)
class Difference:
    table_name: str
    key: Key
    column: str
    """Blank for a new entry."""
    label: str
    before: str
    after: str
    since: date | None = None
    """None if it has no beginning."""
    until: date | None = None
    """The day on which another version takes over."""

    @property
    def table(self) -> Table:
        return TABLES[self.table_name]

    @property
    def subject(self) -> str:
        return self.table.subject(self.key)

    @property
    def address(self) -> str:
        return self.table.entry_address(self.key, self.since) if self.table.listed else ""

    def __str__(self) -> str:
        if not self.column:
            return _("{subject} added").format(subject=self.subject) + (
                f" ({self.after})" if self.after else ""
            )
        return f"{self.subject}, {self.label}: {self.before} → {self.after}"


def between(before: Terms, after: Terms) -> Iterator[Difference]:
    yield from _holidays(before, after)
    for table in TABLES.values():
        if getattr(before, table.name) == getattr(after, table.name):
            continue
        known = table.entries(before)
        for key, entry in table.entries(after).items():
            if key not in known:
                yield Difference(
                    table.name, key, "", _("Added"), "", _summary(table, table.values(entry))
                )
            elif entry != known[key]:
                old, new = table.values(known[key]), table.values(entry)
                for column in table.columns:
                    if old[column.name] != new[column.name]:
                        was, now = (column.words(values[column.name]) for values in (old, new))
                        yield Difference(table.name, key, column.name, column.label, was, now)


def _holidays(before: Terms, after: Terms) -> Iterator[Difference]:
    """Days that a new release of the `holidays` package has moved."""
    (column,) = TABLES["calendar"].columns
    for year, old in before.holidays.items():
        new = after.holidays.get(year, old)
        for day in sorted((old.closed ^ new.closed) | (old.half ^ new.half)):
            was, now = (column.words(each.kind(day)) for each in (old, new))
            yield Difference("calendar", (str(day),), column.name, column.label, was, now)


def _summary(table: Table, values: Values) -> str:
    usual = table.defaults()
    return "; ".join(
        f"{said(column.title)}: {column.words(values[column.name])}"
        for column in table.columns
        if values[column.name] != usual[column.name]
    )


def over_time(before: Rulebook, after: Rulebook) -> list[Difference]:
    """What `after`, which has more versions, changes on every day. The earliest come first."""
    added = after.revisions[len(before.revisions) :]
    first = min((layer.effective or date.min for layer in added), default=date.max)
    changes: list[Difference] = []
    running: dict[Difference, int] = {}
    for day in revisions.turning_days(after, first):
        today = dict.fromkeys(between(before.on(day), after.on(day)))
        for ended in running.keys() - today.keys():
            index = running.pop(ended)
            changes[index] = replace(changes[index], until=day)
        for change in today:
            if change not in running:
                running[change] = len(changes)
                changes.append(replace(change, since=None if day == date.min else day))
    return changes


def scheduled(book: Rulebook, today: date) -> list[Difference]:
    """What is saved and has yet to take effect."""
    return [
        replace(change, since=day)
        for eve, day in pairwise(revisions.turning_days(book, today))
        for change in between(book.on(eve), book.on(day))
    ]


def made_by(version: Revision) -> list[Difference]:
    """What it changed, as things stood when it was saved."""
    return _made_by(version.number, version.created_at, get_language())


@lru_cache(maxsize=200)
def _made_by(number: int, saved_at: datetime, language: str) -> list[Difference]:
    """The last two are only for the cache. A restored database may reuse a number."""
    return over_time(revisions.as_of(number - 1), revisions.as_of(number))
