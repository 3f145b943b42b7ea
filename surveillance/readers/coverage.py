"""What the rules cannot judge in a file, so that silence is never taken for all clear."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from engine.clock import to_date
from engine.rulebook.revisions import Rulebook
from surveillance.readers import maximums, span
from surveillance.readers.row_count import printable
from surveillance.readers.symbols import Symbols
from surveillance.rules.table import RAISED_BY, RULES
from surveillance.rules.view import Need

_SYMBOLS_NAMED = 8
_TAILOR_MADE = "TMC_"


@dataclass
class Coverage:
    not_run: dict[str, str] = field(default_factory=dict)
    """By an alert's public name, the reason."""
    no_parameters: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def of_orders(provides: frozenset[Need], rulebook: Rulebook, series: Iterable[str]) -> Coverage:
    found, terms = _by_needs(provides), rulebook.on(date.max)
    found.no_parameters = sorted(
        printable(code, maximums.SYMBOL_LENGTH)
        for code in series
        if not span.product_of(terms, code.removeprefix(_TAILOR_MADE))
    )
    if found.no_parameters:
        found.notes.append(
            f"No parameters for {_listed(found.no_parameters)}: the orders were rejected, and so "
            "judged by no rule. A market file can add a product."
        )
    return found


def of_venue(provides: frozenset[Need], symbols: Symbols) -> Coverage:
    found = _by_needs(provides)
    found.no_parameters = sorted(symbols.unknown)
    day = to_date(symbols.contents.last.time if symbols.contents.last else 0)
    products = [
        symbols.rulebook.on(day).products[listing.root] for listing in symbols.known.values()
    ]
    unknown = "" if products else "no symbol in the file has parameters"
    idle = {name: unknown or rule.why_idle(products, day) for name, rule in RAISED_BY.items()}
    found.not_run = {name: reason for name, reason in idle.items() if reason} | found.not_run
    if symbols.unknown:
        found.notes.append(
            f"No parameters for {_listed(found.no_parameters)}: taken in, but judged by no rule. "
            "A market file can give a symbol its tick, time zone and sessions."
        )
    for root, tick in symbols.refined.items():
        found.notes.append(f"Some prices in {root} are off its tick, so {tick:f} was used.")
    if "all_orders" not in provides and "vcm_breach" not in found.not_run:
        found.notes.append("The VCM's band was worked out from this firm's own trades alone.")
    return found


def _by_needs(provides: frozenset[Need]) -> Coverage:
    reasons = {name: rule.why_not_run(provides) for rule in RULES for name in rule.titles}
    return Coverage({name: reason for name, reason in reasons.items() if reason})


def _listed(symbols: list[str]) -> str:
    more = len(symbols) - _SYMBOLS_NAMED
    return ", ".join(symbols[:_SYMBOLS_NAMED]) + f" and {more:,} more" * (more > 0)
