"""Commands that the exchange checks and passes on, and that touch no book."""

from engine.commands import AdjustPosition, Clock, QuoteRequest, SetPosition, Underlying
from engine.entry import describe_phase
from engine.events import (
    PositionAdjusted,
    PositionSet,
    QuoteRequested,
    TimePassed,
    UnderlyingQuoted,
)
from engine.floor import Floor, Refusal
from engine.timetable import Phase


def clock(floor: Floor, command: Clock) -> None:
    floor.events.append(TimePassed(command.time))


def quote_request(floor: Floor, command: QuoteRequest) -> None:
    market = floor.market(command.series)
    if market.phase is not Phase.TRADING:
        raise Refusal(
            f"Quote requests are taken only in trading hours (Rule 1214): {describe_phase(market)}"
        )
    floor.events.append(QuoteRequested(floor.now, market.series, command.account))


def underlying(floor: Floor, command: Underlying) -> None:
    if command.series not in floor.schedule.terms.products:
        raise Refusal(f"{command.series} is not the root of a product")
    prices = (command.bid, command.ask, command.price)
    if any(price is not None and not (price.is_finite() and price > 0) for price in prices):
        raise Refusal("The share's prices must be above zero")
    if command.bid is not None and command.ask is not None and command.bid > command.ask:
        raise Refusal("The share's bid is above its ask")
    floor.events.append(UnderlyingQuoted(floor.now, command.series, *prices))


def adjust_position(floor: Floor, command: AdjustPosition) -> None:
    series = floor.market(command.series).series
    if not command.account or command.account == command.counterparty:
        raise Refusal("An adjustment needs an account, and a transfer two different ones")
    floor.events.append(
        PositionAdjusted(
            floor.now, series, command.account, command.quantity, command.counterparty,
            command.reason,
        )
    )  # fmt: skip


def set_position(floor: Floor, command: SetPosition) -> None:
    series = floor.market(command.series).series
    if not command.account:
        raise Refusal("A position needs an account")
    floor.events.append(
        PositionSet(floor.now, series, command.account, command.quantity, command.reason)
    )
