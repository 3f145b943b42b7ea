"""Suspension and announced resumption (Metal Procedures 3.2; the other Procedures, 4.2)."""

from functools import partial

from engine import sessions
from engine.clock import DAY, MINUTE, time_of_day
from engine.combinations import baits, books, bulletin
from engine.commands import Resume, Suspend
from engine.floor import Floor, Refusal
from engine.market import Market

_REASON = "Trading was suspended"


def suspend(floor: Floor, command: Suspend) -> None:
    """Suspending again calls off a resumption that has been announced."""
    subject = command.series
    markets = _markets(floor, subject)
    codes = [subject, *(market.series for market in markets)]
    if all(floor.suspended.get(code) == 0 for code in codes):
        raise Refusal(f"{subject} is already suspended")
    floor.suspended.update(dict.fromkeys(codes, 0))
    for market in markets:
        baits.withdraw(floor, market.listing.root, [market, *market.spreads])
        for book in (market, *books.over(floor, market)):
            for order in [*book.bids, *book.asks]:
                floor.cancel(book, order, "suspension", _REASON)
        bulletin.remove_over(floor, market, _REASON)
    _show(floor, markets)
    text = f"Trading in {subject} is suspended and its orders are cancelled."
    floor.announce("suspension", subject, text, standing=True)


def resume(floor: Floor, command: Resume) -> None:
    subject = command.series
    markets = _markets(floor, subject)
    codes = [code for code in (subject, *(m.series for m in markets)) if code in floor.suspended]
    if not codes:
        raise Refusal(f"{subject} is not suspended")
    minutes = command.notice_minutes
    if minutes is None:
        minutes = max((m.product.resumption_notice_minutes for m in markets), default=0)
    elif not 0 <= minutes * MINUTE < DAY:
        raise Refusal("The notice must be from 0 minutes to under a day")
    number, time = floor.next_rank(), floor.now + minutes * MINUTE
    floor.suspended.update(dict.fromkeys(codes, number))
    if minutes:
        text = f"The suspension of {subject} ends at {time_of_day(time)}."
        floor.announce("suspension", subject, text, standing=True, until=time)
        floor.at(time, partial(_time_up, floor, subject, number))
    else:
        _time_up(floor, subject, number)


def _time_up(floor: Floor, subject: str, number: int) -> None:
    codes = [code for code, announced in floor.suspended.items() if announced == number]
    for code in codes:
        del floor.suspended[code]
    _show(floor, [floor.markets[code] for code in codes if code in floor.markets])
    # Each subject that may have a standing message gets the one that ends it.
    for code in codes:
        if code == subject or ("suspension", code) in floor.standing:
            floor.announce("suspension", code, f"The suspension of {code} has ended.")


def _markets(floor: Floor, subject: str) -> list[Market]:
    if subject in floor.schedule.terms.products:
        return [m for m in floor.markets.values() if m.listing.root == subject and not m.legs]
    return [books.market(floor, subject)]


def _show(floor: Floor, markets: list[Market]) -> None:
    for market in markets:
        if not market.legs:
            sessions.enter_phase(floor, market, market.scheduled, market.session)
    books.follow_legs(floor)
