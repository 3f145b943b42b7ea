"""The exchange's later changes, which ship as a market file that a site may load."""

from datetime import date
from functools import cache

from engine.market_file import AMENDMENTS, lay_over, shipped_rulebook, shipped_text
from engine.rulebook.revisions import Revision, Rulebook


@cache
def shipped() -> tuple[Revision, ...]:
    default = shipped_rulebook()
    amended = lay_over(default, shipped_text(AMENDMENTS), AMENDMENTS)
    return amended.revisions[len(default.revisions) :]


def not_loaded(rulebook: Rulebook, day: date = date.max) -> list[Revision]:
    """Those in force by `day` that the rulebook lacks. They are known by what they change."""
    loaded = [(each.effective, each.changes) for each in rulebook.revisions]
    return [
        each
        for each in shipped()
        if (each.effective or day) <= day and (each.effective, each.changes) not in loaded
    ]


def summary(amendment: Revision) -> str:
    return amendment.source.removeprefix(f"{AMENDMENTS}: ")
