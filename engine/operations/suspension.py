"""Suspension and announced resumption (Metal Procedures 3.2; the other Procedures, 4.2)."""

from engine.book.market import Market
from engine.clock import DAY, MINUTE, time_of_day
from engine.commands import Resume, Suspend
from engine.operations import phases
from engine.state.exchange import ExchangeState, Refusal
from engine.state.timers import SuspensionEnds
from engine.trading.combinations import baits, books, bulletin

_REASON = "Trading was suspended"


def suspend(state: ExchangeState, command: Suspend) -> None:
    """Suspending again calls off a resumption that has been announced."""
    subject = command.series
    markets = _markets(state, subject)
    codes = [subject, *(market.series for market in markets)]
    if all(state.suspended.get(code) == 0 for code in codes):
        raise Refusal(f"{subject} is already suspended")
    state.suspended.update(dict.fromkeys(codes, 0))
    for market in markets:
        baits.withdraw(state, market.listing.root, [market, *market.spreads])
        for book in (market, *books.over(state, market)):
            for order in [*book.bids, *book.asks]:
                state.cancel(book, order, "suspension", _REASON)
        bulletin.remove_over(state, market, _REASON)
    _show(state, markets)
    text = f"Trading in {subject} is suspended and its orders are cancelled."
    state.announce("suspension", subject, text, standing=True)


def resume(state: ExchangeState, command: Resume) -> None:
    subject = command.series
    markets = _markets(state, subject)
    codes = [code for code in (subject, *(m.series for m in markets)) if code in state.suspended]
    if not codes:
        raise Refusal(f"{subject} is not suspended")
    minutes = command.notice_minutes
    if minutes is None:
        minutes = max((m.product.resumption_notice_minutes for m in markets), default=0)
    elif not 0 <= minutes * MINUTE < DAY:
        raise Refusal("The notice must be from 0 minutes to under a day")
    number, time = state.next_rank(), state.now + minutes * MINUTE
    state.suspended.update(dict.fromkeys(codes, number))
    if minutes:
        text = f"The suspension of {subject} ends at {time_of_day(time)}."
        state.announce("suspension", subject, text, standing=True, until=time)
        state.at(time, SuspensionEnds(subject, number))
    else:
        time_up(state, SuspensionEnds(subject, number))


def time_up(state: ExchangeState, timer: SuspensionEnds) -> None:
    subject, number = timer.subject, timer.number
    codes = [code for code, announced in state.suspended.items() if announced == number]
    for code in codes:
        del state.suspended[code]
    _show(state, [state.markets[code] for code in codes if code in state.markets])
    # Each subject that may have a standing message gets the one that ends it.
    for code in codes:
        if code == subject or ("suspension", code) in state.standing:
            state.announce("suspension", code, f"The suspension of {code} has ended.")


def _markets(state: ExchangeState, subject: str) -> list[Market]:
    if subject in state.schedule.terms.products:
        return [m for m in state.markets.values() if m.listing.root == subject and not m.legs]
    return [books.market(state, subject)]


def _show(state: ExchangeState, markets: list[Market]) -> None:
    for market in markets:
        if not market.legs:
            phases.enter_phase(state, market, market.scheduled, market.session)
    books.follow_legs(state)
