"""Recording a weather signal, and telling the market what it does to the day."""

from collections import defaultdict

from engine import sessions, weather
from engine.clock import time_of_day, to_date
from engine.commands import Signal, SignalOff
from engine.events import SignalChanged
from engine.floor import Floor, Refusal


def change(floor: Floor, command: Signal | SignalOff) -> None:
    schedule, signal, in_force = floor.schedule, command.detail, isinstance(command, Signal)
    name = weather.SIGNAL_NAMES[signal]
    if weather.is_up(schedule.spells, signal) == in_force:
        raise Refusal(f"{name} is {'already' if in_force else 'not'} in force")
    schedule.spells = weather.changed(schedule.spells, floor.now, signal, in_force)
    floor.events.append(SignalChanged(floor.now, signal, in_force))
    sessions.follow(floor, schedule.replan(floor.now), schedule.terms)
    floor.due = min(floor.due, schedule.due)
    state = "is in force from" if in_force else "ended at"
    text = f"{name} {state} {time_of_day(floor.now)[:5]}. {_outlook(floor)}"
    floor.announce("weather", signal, text, standing=in_force)


def _outlook(floor: Floor) -> str:
    terms, day = floor.schedule.terms, to_date(floor.now)
    fair = weather.preview(terms, day, ())
    roots: defaultdict[str, list[str]] = defaultdict(list)
    for root, left in weather.preview(terms, day, floor.schedule.spells).items():
        if left != fair[root]:
            hours = [
                f"{time_of_day(session.opens)[:5]}–{time_of_day(session.closes)[:5]}"
                for session in left
                if session.closes > floor.now
            ]
            roots[", ".join(hours) or "no more trading"].append(root)
    if not roots:
        return "Today's day and evening sessions start as usual."
    lines = "; ".join(f"{', '.join(codes)}: {hours}" for hours, codes in roots.items())
    return f"As things stand today, {lines}."
