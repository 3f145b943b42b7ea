"""Recording a weather signal, and telling the market what it does to the day."""

from collections import defaultdict

from engine.clock import time_of_day, to_date
from engine.commands import Signal, SignalOff
from engine.events import SignalChanged
from engine.operations import phases
from engine.schedule import weather
from engine.state.exchange import ExchangeState, Refusal


def change(state: ExchangeState, command: Signal | SignalOff) -> None:
    schedule, signal, in_force = state.schedule, command.detail, isinstance(command, Signal)
    name = weather.SIGNAL_NAMES[signal]
    if weather.is_up(schedule.signals, signal) == in_force:
        raise Refusal(f"{name} is {'already' if in_force else 'not'} in force")
    schedule.signals = weather.changed(schedule.signals, state.now, signal, in_force)
    state.events.append(SignalChanged(state.now, signal, in_force))
    phases.follow(state, schedule.replan(state.now), schedule.terms)
    state.due = min(state.due, schedule.due)
    verb = "is in force from" if in_force else "ended at"
    text = f"{name} {verb} {time_of_day(state.now)[:5]}. {_outlook(state)}"
    state.announce("weather", signal, text, standing=in_force)


def _outlook(state: ExchangeState) -> str:
    terms, day = state.schedule.terms, to_date(state.now)
    fair = weather.preview(terms, day, ())
    roots: defaultdict[str, list[str]] = defaultdict(list)
    for root, left in weather.preview(terms, day, state.schedule.signals).items():
        if left != fair[root]:
            hours = [
                f"{time_of_day(session.opens)[:5]}–{time_of_day(session.closes)[:5]}"
                for session in left
                if session.closes > state.now
            ]
            roots[", ".join(hours) or "no more trading"].append(root)
    if not roots:
        return "Today's day and evening sessions start as usual."
    lines = "; ".join(f"{', '.join(codes)}: {hours}" for hours, codes in roots.items())
    return f"As things stand today, {lines}."
