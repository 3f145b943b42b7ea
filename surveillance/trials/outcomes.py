"""For each rule, how many alerts it raised and what the officers made of them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any
from urllib.parse import urlencode

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext as _

from surveillance.alerts import search
from surveillance.alerts.models import Outcome, title_of
from surveillance.rules.table import TITLES
from surveillance.screen.language import said

_STILL_OPEN = ""


@dataclass
class Line:
    title: str
    cells: list[tuple[int, str]]
    """Raised, still open, then each outcome: a count, and the address of those alerts."""
    false_share: Fraction | None
    """Of those closed."""


def by_rule(filters: Mapping[str, Any]) -> tuple[list[Line], Line]:
    """The noisiest first, and the total. A rule that raised nothing is listed too."""
    counts: dict[str, Counter[str]] = defaultdict(Counter, {rule: Counter() for rule in TITLES})
    grouped = search.matching(filters).values_list("rule", "outcome").annotate(Count("pk"))
    for rule, outcome, count in grouped:
        counts[rule][outcome] = count
    order = sorted(counts, key=lambda rule: (-counts[rule].total(), title_of(rule)))
    lines = [_line(said(title_of(rule)), counts[rule], {**filters, "rule": rule}) for rule in order]
    return lines, _line(_("All rules"), sum(counts.values(), Counter()), filters)


def _line(title: str, counts: Counter[str], filters: Mapping[str, Any]) -> Line:
    def cell(count: int, **narrower: str) -> tuple[int, str]:
        query = {name: value for name, value in filters.items() if value} | narrower
        return count, f"{reverse('alerts:queue')}?{urlencode(query)}"

    closed = counts.total() - counts[_STILL_OPEN]
    cells = [
        cell(counts.total(), state="all"),
        cell(counts[_STILL_OPEN], state="open"),
        *(cell(counts[outcome], state="closed", outcome=outcome) for outcome in Outcome.values),
    ]
    return Line(title, cells, Fraction(counts[Outcome.FALSE_ALARM], closed) if closed else None)
