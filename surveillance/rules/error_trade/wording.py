"""An error trade's alert, in words and figures."""

from collections.abc import Iterator
from decimal import Decimal

from engine.clock import isoformat, time_of_day
from surveillance.rules.error_trade.base_price import Base, Source
from surveillance.rules.error_trade.claims import Claimable, Claims
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, joined, plural
from surveillance.rules.view import View
from surveillance.rules.wording import move

RULE = "error_trade"
MOST_TRADES = 1000
"""Whose ids the evidence lists."""

_SOURCES: dict[Source, Message] = {
    "last_trade": Message("the last trade"),
    "middle": Message("the middle of the bid and ask"),
    "earlier_trade": Message("the last trade, which is not recent"),
    "previous_close": Message("the previous close"),
}


def flag(view: View, claims: Claims, deadline: int | None) -> Flag:
    """With no `deadline`, nothing is left to claim."""
    trade, base = claims.furthest.trade, claims.furthest.base
    series = trade.series
    standing = reversed(claims.standing.values())
    until = deadline or next(standing, claims.first).until
    return Flag(
        rule=RULE,
        subject=series,
        severity="warning" if claims.overnight else "high",
        summary=joined(_sentences(view, claims, deadline)),
        clause=Message("Rule 819B"),
        evidence={
            "price": view.price(series, trade.price),
            "base": f"{_money(view, series, base):f}",
            "base_is": base.source,
            "percent": str(claims.furthest.percent),
            "until": isoformat(until),
            "trade_id": trade.trade_id,
            "traded_at": isoformat(trade.time),
            "trade_ids": claims.trade_ids[:MOST_TRADES],
            "count": len(claims.trade_ids),
            "quantity": claims.quantity,
        },
        facts=(*_facts(view, claims), (Message("Claim by"), time_of_day(until))),
        series=series,
        account=trade.buy_account if trade.price > base.price else trade.sell_account,
        deadline=until,
    )


def _money(view: View, series: str, base: Base) -> Decimal:
    return view.series[series].listing.price(base.price.numerator) / base.price.denominator


def _move(claimable: Claimable) -> Message:
    base = claimable.base.price
    return move(claimable.trade.price * base.denominator, base.numerator)


def _sentences(view: View, claims: Claims, deadline: int | None) -> Iterator[Message]:
    worst, count = claims.furthest, len(claims.trade_ids)
    series = worst.trade.series
    figures: dict[str, str | int] = {
        "series": series,
        "quantity": claims.quantity,
        "price": view.format_price(series, worst.trade.price),
        "move": _move(worst),
        "base": f"{_money(view, series, worst.base):,f}",
    }
    if count > 1:
        yield Message(
            "{count} trades in {series}, for {quantity} in all, went as far as {price}, {move} "
            "the base price of {base}.",
            count=count,
            **figures,
        )
    elif worst.trade.kind == "block":
        yield Message(
            "A block of {quantity} {series} traded at {price}, {move} the base price of {base}.",
            **figures,
        )
    else:
        yield Message(
            "{quantity} {series} traded at {price}, {move} the base price of {base}.", **figures
        )
    if deadline and count > 1:
        yield Message("The next time limit for a claim is {time}.", time=time_of_day(deadline))
    elif deadline:
        yield Message("It may be claimed as an error until {time}.", time=time_of_day(deadline))


def _facts(view: View, claims: Claims) -> Iterator[tuple[str, str]]:
    worst, count = claims.furthest, len(claims.trade_ids)
    trade, series = worst.trade, worst.trade.series
    printed = Message(
        "{quantity} at {price}, at {time}",
        quantity=trade.quantity,
        price=view.format_price(series, trade.price),
        time=time_of_day(trade.time),
    )
    yield Message("Furthest trade") if count > 1 else Message("Trade"), printed
    base = Message(
        "{price}, {source}",
        price=f"{_money(view, series, worst.base):,f}",
        source=_SOURCES[worst.base.source],
    )
    yield Message("Base price"), base
    distance = Message(
        "{move} (threshold: {percent}%)", move=_move(worst), percent=str(worst.percent)
    )
    yield Message("Distance"), distance
    if trade.buy_account:
        yield Message("Buyer"), trade.buy_account
    if trade.sell_account:
        yield Message("Seller"), trade.sell_account
    if struck := count - len(claims.standing):
        yield Message("Struck out"), plural("{count} trade", "{count} trades", struck)
