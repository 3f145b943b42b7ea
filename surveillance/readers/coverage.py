"""What the rules cannot judge in a file, so that silence is never taken for all clear."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from engine import amendments
from engine.clock import to_date
from engine.rulebook.revisions import Rulebook
from surveillance.readers import maximums, span
from surveillance.readers.row_count import printable
from surveillance.readers.symbols import Symbols
from surveillance.rules import wording
from surveillance.rules.messages import Message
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


def of_orders(
    provides: frozenset[Need], rulebook: Rulebook, series: Collection[str], last_time: int
) -> Coverage:
    found, terms = _by_needs(provides), rulebook.on(date.max)
    found.notes += _amendments(rulebook, series, to_date(last_time))
    found.no_parameters = sorted(
        printable(code, maximums.SYMBOL_LENGTH)
        for code in series
        if not span.product_of(terms, code.removeprefix(_TAILOR_MADE))
    )
    if found.no_parameters:
        found.notes.append(
            Message(
                "No parameters for {symbols}: the orders were rejected, and so judged by no rule. "
                "A market file can add a product.",
                symbols=_listed(found.no_parameters),
            )
        )
    return found


def of_venue(provides: frozenset[Need], symbols: Symbols) -> Coverage:
    found = _by_needs(provides)
    found.no_parameters = sorted(symbols.unknown)
    day = to_date(symbols.contents.last.time if symbols.contents.last else 0)
    found.notes += _amendments(symbols.rulebook, symbols.contents.first_seen, day)
    products = [
        symbols.rulebook.on(day).products[listing.root] for listing in symbols.known.values()
    ]
    unknown = "" if products else "no symbol in the file has parameters"
    idle = {name: unknown or rule.why_idle(products, day) for name, rule in RAISED_BY.items()}
    found.not_run = {name: reason for name, reason in idle.items() if reason} | found.not_run
    if symbols.unknown:
        found.notes.append(
            Message(
                "No parameters for {symbols}: taken in, but judged by no rule. "
                "A market file can give a symbol its tick, time zone and sessions.",
                symbols=_listed(found.no_parameters),
            )
        )
    for root, tick in symbols.refined.items():
        found.notes.append(
            Message(
                "Some prices in {root} are off its tick, so {tick} was used.",
                root=root,
                tick=f"{tick:f}",
            )
        )
    if "all_orders" not in provides and "vcm_breach" not in found.not_run:
        found.notes.append(
            Message("The VCM's band was worked out from this firm's own trades alone.")
        )
    return found


def _amendments(rulebook: Rulebook, series: Collection[str], day: date) -> list[str]:
    codes = [code.removeprefix(_TAILOR_MADE) for code in series]
    missing = [
        each
        for each in amendments.not_loaded(rulebook, day)
        if any(code.startswith(tuple(each.changes["products"])) for code in codes)
    ]
    if not missing:
        return []
    return [
        Message(
            "The exchange has changed its rules for this data, most recently on {day}, but "
            "`amendments` is not loaded, or only in part. Hours, months and limits may be out of "
            "date. Add --market amendments, or load the amendments in the admin.",
            day=wording.day(missing[-1].effective or day),
        )
    ]


def _by_needs(provides: frozenset[Need]) -> Coverage:
    reasons = {name: rule.why_not_run(provides) for rule in RULES for name in rule.titles}
    return Coverage({name: reason for name, reason in reasons.items() if reason})


def _listed(symbols: list[str]) -> str:
    named, more = ", ".join(symbols[:_SYMBOLS_NAMED]), len(symbols) - _SYMBOLS_NAMED
    return Message("{symbols} and {more} more", symbols=named, more=more) if more > 0 else named
