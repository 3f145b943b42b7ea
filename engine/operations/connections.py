"""A participant's link to the exchange: cut-off, throttle (Rule 1201(e)) and site failure."""

from collections import deque

from engine.book.market import MAX_QUANTITY
from engine.book.orders import Order
from engine.clock import MINUTE, time_of_day
from engine.commands import CutOff, Reconnect, SiteCancel, SiteFailure, SiteKeep, Throttle
from engine.events import Access, AccessChanged, Cause
from engine.state.exchange import ExchangeState, Refusal
from engine.state.timers import SiteWaitEnds
from engine.trading import gate
from engine.trading.combinations import bulletin

_SITE_FAILED = "The participant's site failed"


def cut_off(state: ExchangeState, command: CutOff) -> None:
    participant = _named(command.participant)
    if participant in state.restrictions.cut_off:
        raise Refusal(f"{participant} is already cut off")
    state.restrictions.cut_off.add(participant)
    _inactivate(state, participant, None, "exchange", "The participant was cut off")
    _tell(state, participant, "cut_off", "is cut off, and its orders are inactive")


def throttle(state: ExchangeState, command: Throttle) -> None:
    participant, rate = _named(command.participant), command.per_second
    if not 0 <= rate <= MAX_QUANTITY:
        raise Refusal(f"A throttle must be from 0, for none, to {MAX_QUANTITY:,} a second")
    state.restrictions.throttles[participant] = deque(maxlen=rate)
    if not rate:
        del state.restrictions.throttles[participant]
    text = f"is throttled to {rate:,} commands a second" if rate else "is not throttled"
    _tell(state, participant, "throttled", text, rate)


def reconnect(state: ExchangeState, command: Reconnect) -> None:
    participant, held = _named(command.participant), state.restrictions
    if participant not in held.cut_off and participant not in held.throttles:
        raise Refusal(f"{participant} is neither cut off nor throttled")
    held.cut_off.discard(participant)
    held.throttles.pop(participant, None)
    _tell(state, participant, "reconnected", "has full access again")


def site_failure(state: ExchangeState, command: SiteFailure) -> None:
    participant, failures = _named(command.participant), state.restrictions.site_failures
    if participant in failures:
        raise Refusal(f"{participant}'s site failure is already recorded")
    until = count_down(state, participant)
    deadline = time_of_day(until)
    text = f"has a site failure. Its orders go inactive at {deadline} unless it asks to keep them"
    _tell(state, participant, "site_failed", text, until=until)


def count_down(state: ExchangeState, participant: str) -> int:
    """Returns when the first of the participant's orders will go inactive."""
    state.restrictions.site_failures[participant] = number = state.next_rank()
    products = state.schedule.terms.products.values()
    waits = sorted({product.site_failure_minutes for product in products}) or [0]
    for minutes in waits:
        timer = SiteWaitEnds(participant, number, minutes, minutes == waits[-1])
        state.at(state.now + minutes * MINUTE, timer)
    return state.now + waits[0] * MINUTE


def site_keep(state: ExchangeState, command: SiteKeep) -> None:
    participant = _named(command.participant)
    if state.restrictions.site_failures.pop(participant, None) is None:
        raise Refusal(f"{participant} has no site failure that is still counting down")
    _tell(state, participant, "site_settled", "keeps its orders active after its site failure")


def site_cancel(state: ExchangeState, command: SiteCancel) -> None:
    """It may also ask once its orders have gone inactive."""
    participant = _named(command.participant)
    state.restrictions.site_failures.pop(participant, None)
    for order in _orders(state, participant):
        state.cancel(state.markets[order.series], order, "site", _SITE_FAILED)
    _remove_posts(state, participant, _SITE_FAILED)
    _tell(state, participant, "site_settled", "had its orders cancelled after its site failure")


def time_up(state: ExchangeState, timer: SiteWaitEnds) -> None:
    participant = timer.participant
    if state.restrictions.site_failures.get(participant) != timer.number:
        return
    _inactivate(state, participant, None if timer.last else timer.minutes, "site", _SITE_FAILED)
    if timer.last:
        del state.restrictions.site_failures[participant]
        _tell(state, participant, "site_settled", "has inactive orders after its site failure")


def _inactivate(
    state: ExchangeState, participant: str, waited: int | None, cause: Cause, reason: str
) -> None:
    """With `waited`, only in the products that wait no longer than that many minutes."""
    for order in _orders(state, participant):
        market = state.markets[order.series]
        if order.active and (waited is None or market.product.site_failure_minutes <= waited):
            state.inactivate(market, order, cause, reason)
    if waited is None:
        _remove_posts(state, participant, reason)


def _orders(state: ExchangeState, participant: str) -> list[Order]:
    participant_of = state.schedule.terms.participant_of
    return [o for o in state.entered_orders() if participant_of(o.account) == participant]


def _remove_posts(state: ExchangeState, participant: str, reason: str) -> None:
    participant_of = state.schedule.terms.participant_of
    bulletin.remove_where(state, lambda post: participant_of(post.account) == participant, reason)


def _named(participant: str) -> str:
    if not participant:
        raise Refusal("No participant is named")
    return participant


def _tell(
    state: ExchangeState,
    participant: str,
    access: Access,
    text: str,
    per_second: int = 0,
    until: int | None = None,
) -> None:
    gate.review(state)
    state.events.append(
        AccessChanged(
            state.now, "", participant, access, f"{participant} {text}.", per_second, until
        )
    )
