"""Commands that the exchange checks and passes on, and that touch no book."""

from decimal import Decimal

from engine.book.market import MAX_QUANTITY, MAX_TICKS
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
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks
from engine.trading.combinations import books

_FAR = Decimal(MAX_TICKS)


def clock(state: ExchangeState, command: Clock) -> None:
    state.events.append(TimePassed(command.time))


def interruption(state: ExchangeState, command: Interruption) -> None:
    state.events.append(Interrupted(command.time, command.until))


def message(state: ExchangeState, command: Message) -> None:
    if not command.text.strip():
        raise Refusal("A message needs some text")
    state.messages += 1
    state.announce("staff", str(state.messages), command.text, standing=True)


def message_off(state: ExchangeState, command: MessageOff) -> None:
    subject = str(command.number)
    if ("staff", subject) not in state.standing:
        raise Refusal(f"Message {subject} is not showing")
    state.announce("staff", subject, f"Message {subject} no longer applies.")


def quote_request(state: ExchangeState, command: QuoteRequest) -> None:
    market = books.market(state, command.series)
    checks.check_trading(market, "Quote requests")
    state.events.append(QuoteRequested(state.now, market.series, command.account))


def underlying(state: ExchangeState, command: Underlying) -> None:
    if command.series not in state.schedule.terms.products:
        raise Refusal(f"{command.series} is not the root of a product")
    prices = (command.bid, command.ask, command.price)
    if any(price is not None and not (price.is_finite() and price > 0) for price in prices):
        raise Refusal("The share's prices must be above zero")
    if any(price is not None and not 1 / _FAR < price < _FAR for price in prices):
        raise Refusal("The share's prices are out of range")
    if command.bid is not None and command.ask is not None and command.bid > command.ask:
        raise Refusal("The share's bid is above its ask")
    state.events.append(UnderlyingQuoted(state.now, command.series, *prices))


def adjust_position(state: ExchangeState, command: AdjustPosition) -> None:
    market = state.outright(command.series)
    if not command.account or command.account == command.counterparty:
        raise Refusal("An adjustment needs an account, and a transfer two different ones")
    _check_size(command.quantity)
    market.positions[command.account] += command.quantity
    if command.counterparty:
        market.positions[command.counterparty] -= command.quantity
    state.events.append(
        PositionAdjusted(
            state.now, market.series, command.account, command.quantity, command.counterparty,
            command.reason,
        )
    )  # fmt: skip


def set_position(state: ExchangeState, command: SetPosition) -> None:
    market = state.outright(command.series)
    if not command.account:
        raise Refusal("A position needs an account")
    _check_size(command.quantity)
    market.positions[command.account] = command.quantity
    state.events.append(
        PositionSet(state.now, market.series, command.account, command.quantity, command.reason)
    )


def _check_size(quantity: int) -> None:
    if abs(quantity) > MAX_QUANTITY:
        raise Refusal(f"A position cannot be more than {MAX_QUANTITY:,} contracts")
