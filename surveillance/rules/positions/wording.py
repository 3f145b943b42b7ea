"""What position alerts say."""

from datetime import date
from decimal import Decimal

from engine.rulebook.position_limits import Limit
from engine.rulebook.products import Product
from surveillance.rules import wording
from surveillance.rules.findings import Flag, Severity
from surveillance.rules.messages import Message, plural
from surveillance.rules.positions.holding import BREACH, LARGE, NEAR, Holding, Measure

UNITS = {"contracts": Message("contracts"), "delta": Message("delta")}

_SEVERITY: dict[str, Severity] = {BREACH: "high", NEAR: "warning", LARGE: "info"}
_CROSSINGS = {
    BREACH: Message("Times over the limit"),
    NEAR: Message("Times at the warning level"),
    LARGE: Message("Times at the reporting level"),
}


def flag_for(
    holding: Holding, measure: Measure, limit: Limit, product: Product, subject: str, account: str
) -> Flag:
    rule, episode = measure.rule, holding.episodes[measure]
    figure, granted = limit.figure_for(holding.label), limit.granted_to(holding.label) is not None
    counted = _counted(holding, measure, limit)
    facts: list[tuple[str, str]] = [
        (Message("Position"), _as_fact(limit, episode.shown)),
        (
            Message("Reporting level") if rule == LARGE else Message("Limit"),
            _amount(limit, figure * limit.scale),
        ),
        (Message("Counted over"), counted),
        (Message("Largest in this episode"), _as_fact(limit, episode.peak)),
        (_CROSSINGS[rule], f"{episode.crossings:,}"),
    ]
    if granted:
        usual = f"{limit.figure:,}" if limit.figure else Message("None")
        facts.insert(2, (Message("Usual limit"), usual))
    if holding.label != holding.name:
        facts.insert(0, (Message("Client of"), holding.label.removesuffix(f"/{holding.name}")))
    return Flag(
        rule=rule,
        subject=subject,
        severity=_SEVERITY[rule],
        summary=_summary(holding, measure, limit, counted),
        clause=_clause(rule, product),
        evidence={
            "position": _exact(limit.in_units(episode.shown)),
            "limit": figure,
            "peak": _exact(limit.in_units(episode.peak)),
            "crossings": episode.crossings,
            "kind": limit.kind,
            "unit": limit.unit,
            "granted": granted,
            "key": limit.key,
            "holder": holding.label,
            **({"participant": measure.participant or None} if rule == LARGE else {}),
        },
        facts=tuple(facts),
        series=limit.series,
        product=limit.product,
        account=account,
    )


def ending(holding: Holding, measure: Measure, limit: Limit) -> Message:
    now = _position(limit, holding.weigh(limit, measure.participant))
    figure = limit.figure_for(holding.label)
    if measure.rule == LARGE:
        return Message(
            "The holder is {position}, against a reporting level of {level}.",
            position=now, level=figure,
        )  # fmt: skip
    return Message(
        "The holder is {position}, against a limit of {limit}.", position=now, limit=figure
    )


def scope(limit: Limit) -> str:
    """`Limit.scope`, as a message that can be translated."""
    if limit.kind == "net":
        first, *others = limit.scope.removesuffix(" over all months").split(" and ")
        for other in others:
            first = Message("{first} and {second}", first=first, second=other)
        return Message("{products} over all months", products=first)
    if limit.kind == "other_months":
        return Message("{product} outside the spot month", product=limit.product)
    name = limit.series or next(iter(limit.weights))
    if not limit.series and (month := limit.key.rpartition("/")[2]):
        of = wording.month(date.fromisoformat(month))
        name = Message("{product} {month}", product=limit.product, month=of)
    spot = limit.kind == "spot_month"
    return Message("{series}, the spot month", series=name) if spot else name


def _counted(holding: Holding, measure: Measure, limit: Limit) -> str:
    if measure.rule != LARGE or len(holding.carried.get(limit.series, ())) < 2:
        return scope(limit)
    if measure.participant:
        return Message(
            "{series} at {participant}", series=limit.series, participant=measure.participant
        )
    return Message("{series} across its participants", series=limit.series)


def _summary(holding: Holding, measure: Measure, limit: Limit, counted: str) -> Message:
    episode, figure = holding.episodes[measure], limit.figure_for(holding.label)
    if measure.rule == LARGE:
        level = Message("the reporting level of {level}", level=figure)
    elif limit.granted_to(holding.label) is None:
        level = Message("the limit of {limit}", limit=figure)
    else:
        level = Message("its granted limit of {limit}", limit=figure)
    position = _position(limit, episode.shown)
    values = {"holder": holding.name, "position": position, "scope": counted, "level": level}
    if not episode.holds:
        return Message(
            "{holder} was {peak} in {scope}, against {level}. It is now {position}.",
            peak=_position(limit, episode.peak), **values,
        )  # fmt: skip
    if measure.rule == BREACH:
        excess = f"{limit.in_units(abs(episode.shown)) - figure:,f}"
        return Message(
            "{holder} is {position} in {scope}: {excess} over {level}.", excess=excess, **values
        )
    if measure.rule == NEAR:
        share = str(abs(episode.shown) * 100 // (figure * limit.scale))
        return Message(
            "{holder} is {position} in {scope}: {share}% of {level}.", share=share, **values
        )
    return Message("{holder} is {position} in {scope}, which reaches {level}.", **values)


def _position(limit: Limit, weighed: int) -> Message:
    if weighed > 0:
        return Message("long {amount}", amount=_amount(limit, weighed))
    return Message("short {amount}", amount=_amount(limit, weighed)) if weighed else Message("flat")


def _as_fact(limit: Limit, weighed: int) -> Message:
    if weighed > 0:
        return Message("Long {amount}", amount=_amount(limit, weighed))
    return Message("Short {amount}", amount=_amount(limit, weighed)) if weighed else Message("Flat")


def _amount(limit: Limit, weighed: int) -> Message:
    size = limit.in_units(abs(weighed))
    if limit.unit == "delta":
        return Message("{delta} delta", delta=f"{size:,f}")
    return plural("{count} contract", "{count} contracts", int(size))


def _clause(rule: str, product: Product) -> Message:
    if product.product_class == "currency":
        number = "025" if rule == LARGE else "026"
        return Message("Contract specification; Currency Regulation {number}", number=number)
    if rule == LARGE:
        return Message("Contract specification, large open positions")
    return Message("Contract specification, position limits")


def _exact(units: Decimal) -> int | str:
    """A whole number where it is one; JSON has no exact fraction."""
    return int(units) if units == int(units) else f"{units:f}"
