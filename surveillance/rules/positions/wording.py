"""What position alerts say."""

from decimal import Decimal
from typing import NamedTuple

from engine.rulebook.position_limits import Limit
from engine.rulebook.products import Product
from surveillance.rules.findings import Flag, Severity
from surveillance.rules.wording import count

BREACH, NEAR, LARGE = "position_limit", "position_near_limit", "large_position"

_SEVERITY: dict[str, Severity] = {BREACH: "high", NEAR: "warning", LARGE: "info"}
_CROSSINGS = {
    BREACH: "Times over the limit",
    NEAR: "Times at the warning level",
    LARGE: "Times at the reporting level",
}


class Standing(NamedTuple):
    """Positions are weighed, as `Limit.weigh` gives them."""

    holder: str
    position: int
    peak: int
    crossings: int
    holds: bool
    account: str


def flag_for(rule: str, limit: Limit, standing: Standing, product: Product) -> Flag:
    holder, figure = standing.holder, limit.figure_for(standing.holder)
    now, peak = holding(limit, standing.position), holding(limit, standing.peak)
    level = _level(rule, limit, holder)
    if not standing.holds:
        summary = f"{holder} was {peak} in {limit.scope}, against {level}. It is now {now}."
    elif rule == BREACH:
        excess = limit.in_units(abs(standing.position)) - figure
        summary = f"{holder} is {now} in {limit.scope}: {excess:,f} over {level}."
    elif rule == NEAR:
        share = abs(standing.position) * 100 // (figure * limit.scale)
        summary = f"{holder} is {now} in {limit.scope}: {share}% of {level}."
    else:
        summary = f"{holder} is {now} in {limit.scope}, which reaches {level}."
    facts = [
        ("Position", now.capitalize()),
        ("Reporting level" if rule == LARGE else "Limit", f"{figure:,} {limit.unit}"),
        ("Counted over", limit.scope),
        ("Largest in this episode", peak.capitalize()),
        (_CROSSINGS[rule], f"{standing.crossings:,}"),
    ]
    if holder in limit.granted:
        facts.insert(2, ("Usual limit", f"{limit.figure:,}" if limit.figure else "None"))
    return Flag(
        rule=rule,
        subject=holder,
        severity=_SEVERITY[rule],
        summary=summary,
        clause=_clause(rule, product),
        evidence={
            "position": _exact(limit.in_units(standing.position)),
            "limit": figure,
            "peak": _exact(limit.in_units(standing.peak)),
            "crossings": standing.crossings,
            "kind": limit.kind,
            "unit": limit.unit,
            "granted": holder in limit.granted,
            "key": limit.key,
        },
        facts=tuple(facts),
        series=limit.series,
        product=limit.product,
        account=standing.account,
    )


def ending(rule: str, limit: Limit, figure: int, weighed: int) -> str:
    level = "a reporting level" if rule == LARGE else "a limit"
    return f"The holder is {holding(limit, weighed)}, against {level} of {figure:,}."


def holding(limit: Limit, weighed: int) -> str:
    if not weighed:
        return "flat"
    size = limit.in_units(abs(weighed))
    amount = f"{size:,f} delta" if limit.unit == "delta" else count(int(size), "contract")
    return f"{'long' if weighed > 0 else 'short'} {amount}"


def _level(rule: str, limit: Limit, holder: str) -> str:
    name = "its granted limit" if holder in limit.granted else "the limit"
    return f"{'the reporting level' if rule == LARGE else name} of {limit.figure_for(holder):,}"


def _clause(rule: str, product: Product) -> str:
    if product.product_class == "currency":
        return f"Contract specification; Currency Regulation {'025' if rule == LARGE else '026'}"
    return (
        f"Contract specification, {'large open positions' if rule == LARGE else 'position limits'}"
    )


def _exact(units: Decimal) -> int | str:
    """A whole number where it is one; JSON has no exact fraction."""
    return int(units) if units == int(units) else f"{units:f}"
