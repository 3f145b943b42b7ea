"""The exchange's calendar as part of the site's rulebook, and so of its journal.

It comes from the `holidays` package, whose later releases add and correct days. Once a day has
come, what was recorded for it stands.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from importlib.metadata import version

from engine.rulebook.calendar import Holidays, published
from engine.rulebook.revisions import Changes, Revision

FIRST_YEAR = 1980
"""No file may be older."""
YEARS_AHEAD = 10


def source(today: date) -> str:
    return (
        f"Calendar to {today.year + YEARS_AHEAD}, from the package holidays {version('holidays')}"
    )


def changes(recorded: Mapping[str, Holidays], today: date) -> Changes:
    """The years that are missing, and those whose days after today the package has changed."""
    years = {}
    for year in range(FIRST_YEAR, today.year + YEARS_AHEAD + 1):
        known = recorded.get(str(year))
        if known is None or year >= today.year:
            days = _days(published(year), known, today)
            if known is None or days != _days(known, known, today):
                years[str(year)] = days
    return {"holidays": years} if years else {}


def revision(recorded: Mapping[str, Holidays], today: date) -> Revision | None:
    """It has a date, since a revision with none would change how dated ones rank."""
    effective = today + timedelta(days=1) if recorded else date(FIRST_YEAR, 1, 1)
    found = changes(recorded, today)
    return Revision(0, found, effective, source(today)) if found else None


def _days(new: Holidays, known: Holidays | None, today: date) -> dict[str, list[str]]:
    table = {}
    for kind in Holidays.__struct_fields__:
        past = {day for day in getattr(known or new, kind) if day <= today}
        coming = {day for day in getattr(new, kind) if day > today}
        table[kind] = sorted(day.isoformat() for day in past | coming)
    return table
