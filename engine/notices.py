"""Commands that the exchange checks and passes on, and that touch no book."""

from decimal import Decimal

from engine import checks
from engine.combinations import books
from engine.commands import (
    AdjustPosition,
    Clock,
    Interruption,
    Message,
    MessageOff,
    QuoteRequest,
    SetPosition,
    Underlying,
)
from engine.events import (
    Interrupted,
    PositionAdjusted,
    PositionSet,
    QuoteRequested,
    TimePassed,
    UnderlyingQuoted,
)
from engine.floor import Floor, Refusal
from engine.market import MAX_QUANTITY, MAX_TICKS

_FAR = Decimal(MAX_TICKS)


def clock(floor: Floor, command: Clock) -> None:
    floor.events.append(TimePassed(command.time))


def interruption(floor: Floor, command: Interruption) -> None:
    floor.events.append(Interrupted(command.time, command.until))


def message(floor: Floor, command: Message) -> None:
    if not command.text.strip():
        raise Refusal("A message needs some text")
    floor.messages += 1
    floor.announce("staff", str(floor.messages), command.text, standing=True)


def message_off(floor: Floor, command: MessageOff) -> None:
    subject = str(command.number)
    if ("staff", subject) not in floor.standing:
        raise Refusal(f"Message {subject} is not showing")
    floor.announce("staff", subject, f"Message {subject} no longer applies.")


def quote_request(floor: Floor, command: QuoteRequest) -> None:
    market = books.market(floor, command.series)
    checks.check_trading(market, "Quote requests")
    floor.events.append(QuoteRequested(floor.now, market.series, command.account))


def underlying(floor: Floor, command: Underlying) -> None:
    if command.series not in floor.schedule.terms.products:
        raise Refusal(f"{command.series} is not the root of a product")
    prices = (command.bid, command.ask, command.price)
    if any(price is not None and not (price.is_finite() and price > 0) for price in prices):
        raise Refusal("The share's prices must be above zero")
    if any(price is not None and not 1 / _FAR < price < _FAR for price in prices):
        raise Refusal("The share's prices are out of range")
    if command.bid is not None and command.ask is not None and command.bid > command.ask:
        raise Refusal("The share's bid is above its ask")
    floor.events.append(UnderlyingQuoted(floor.now, command.series, *prices))


def adjust_position(floor: Floor, command: AdjustPosition) -> None:
    market = floor.outright(command.series)
    if not command.account or command.account == command.counterparty:
        raise Refusal("An adjustment needs an account, and a transfer two different ones")
    _check_size(command.quantity)
    market.positions[command.account] += command.quantity
    if command.counterparty:
        market.positions[command.counterparty] -= command.quantity
    floor.events.append(
        PositionAdjusted(
            floor.now, market.series, command.account, command.quantity, command.counterparty,
            command.reason,
        )
    )  # fmt: skip


def set_position(floor: Floor, command: SetPosition) -> None:
    market = floor.outright(command.series)
    if not command.account:
        raise Refusal("A position needs an account")
    _check_size(command.quantity)
    market.positions[command.account] = command.quantity
    floor.events.append(
        PositionSet(floor.now, market.series, command.account, command.quantity, command.reason)
    )


def _check_size(quantity: int) -> None:
    if abs(quantity) > MAX_QUANTITY:
        raise Refusal(f"A position cannot be more than {MAX_QUANTITY:,} contracts")
