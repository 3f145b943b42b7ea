"""What past events did to the terms, the weather, suspensions and participants' access."""

from collections import deque

from engine import events as e
from engine.history.past import Effects, Past, nothing
from engine.operations import connections, phases
from engine.schedule import weather
from engine.state.access import Risk
from engine.state.timers import SuspensionEnds


def _terms_changed(past: Past, event: e.Revised | e.DayStarted) -> None:
    state, schedule = past.state, past.state.schedule
    before = schedule.terms
    if isinstance(event, e.DayStarted):
        schedule.turn_day(event.time)
        state.combinations.forget_before(event.day)
    else:
        schedule.rulebook = schedule.rulebook.revised(event.revision)
    if schedule.day is not None:
        schedule.terms = schedule.rulebook.on(schedule.day)
        phases.take_terms(state, before)


def _signal(past: Past, event: e.SignalChanged) -> None:
    schedule = past.state.schedule
    schedule.signals = weather.changed(schedule.signals, event.time, event.signal, event.in_force)


def _message(past: Past, event: e.MarketMessage) -> None:
    state, subject = past.state, event.subject
    state.announce(event.topic, subject, event.text, event.standing)
    if event.topic == "staff":
        state.messages = max(state.messages, int(subject))
    if event.topic != "suspension":
        return
    if not event.standing:
        state.suspended.pop(subject, None)
        return
    markets = state.markets.values()
    codes = [subject, *(m.series for m in markets if m.listing.root == subject and not m.legs)]
    if event.until is None:
        state.suspended.update(dict.fromkeys(codes, 0))
    else:
        number = state.next_rank()
        state.suspended.update({code: number for code in codes if code in state.suspended})
        state.at(event.until, SuspensionEnds(subject, number))


def _access(past: Past, event: e.AccessChanged) -> None:
    held, participant = past.state.restrictions, event.participant
    match event.access:
        case "site_failed":
            connections.count_down(past.state, participant)
        case "site_settled":
            held.site_failures.pop(participant, None)
        case "cut_off":
            held.cut_off.add(participant)
        case "throttled" if event.per_second:
            held.throttles[participant] = deque(maxlen=event.per_second)
        case "throttled":
            held.throttles.pop(participant, None)
        case "reconnected":
            held.cut_off.discard(participant)
            held.throttles.pop(participant, None)


def _risk_limits(past: Past, event: e.RiskLimitsSet) -> None:
    risk = past.state.restrictions.risk
    risk[event.account] = Risk(event.max_quantity, event.max_position)
    if not any(risk[event.account]):
        del risk[event.account]


def _kill_switch(past: Past, event: e.KillSwitched) -> None:
    killed = past.state.restrictions.killed
    (killed.add if event.on else killed.discard)(event.account)


EFFECTS: Effects = {
    e.Revised: _terms_changed,
    e.DayStarted: _terms_changed,
    e.SignalChanged: _signal,
    e.MarketMessage: _message,
    e.AccessChanged: _access,
    e.RiskLimitsSet: _risk_limits,
    e.KillSwitched: _kill_switch,
    e.TimePassed: nothing,
    e.Interrupted: nothing,
}
