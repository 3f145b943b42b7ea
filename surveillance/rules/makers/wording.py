"""Makers' figures as alerts and reports spell them."""

from datetime import date
from fractions import Fraction
from math import ceil

from engine.clock import SECOND
from engine.rulebook.maker_schemes import Mode
from surveillance.rules.makers import phrases
from surveillance.rules.makers.records import Cause
from surveillance.rules.messages import Message, joined, plural

MODES: dict[Mode, str] = {
    "continuous": Message("Continuous quotes"),
    "requests": Message("Answers requests"),
}
CAUSES: dict[Cause, str] = {
    "no_quote": Message("No quote"),
    "one_side": Message("One side"),
    "too_wide": Message("Too wide"),
    "too_small": Message("Too small"),
    "pulled_early": Message("Pulled early"),
    "late": Message("Late"),
}
NOT_REPLACED = phrases.NOT_REPLACED()
_MONTHS = (
    Message("January"), Message("February"), Message("March"), Message("April"), Message("May"),
    Message("June"), Message("July"), Message("August"), Message("September"), Message("October"),
    Message("November"), Message("December"),
)  # fmt: skip


def month_name(day: date) -> Message:
    return _MONTHS[day.month - 1]


def day_name(day: date) -> Message:
    return Message("{day} {month}", day=day.day, month=month_name(day), number=day.month)


def seconds(nanos: int) -> str:
    """Cut to a tenth."""
    return f"{nanos * 10 // SECOND / 10:g}"


def figure(mode: Mode, amount: int | Fraction) -> int | float:
    """Seconds or requests, for programs."""
    if mode == "requests":
        return ceil(amount)
    seconds, rest = divmod(ceil(amount), SECOND)
    return ceil(amount) / SECOND if rest else seconds


def amount(mode: Mode, quantity: int | Fraction) -> Message:
    if mode == "requests":
        return plural("{count} request", "{count} requests", ceil(quantity))
    return duration(ceil(quantity))


def duration(nanos: int) -> Message:
    """Never in days, which would be taken for trading days."""
    if nanos < SECOND:
        return Message("{seconds} s", seconds=f"{nanos / SECOND:.9f}".rstrip("0").rstrip("."))
    minutes, rest = divmod(nanos // SECOND, 60)
    hours, minutes = divmod(minutes, 60)
    parts = (
        hours and Message("{hours} h", hours=hours),
        minutes and Message("{minutes} min", minutes=minutes),
        rest and Message("{seconds} s", seconds=rest),
    )
    return joined(part for part in parts if part)


def percent(part: int | Fraction, whole: int) -> str:
    """Cut, so that a miss never shows as the required figure."""
    if not whole:
        return "–"
    units, hundredths = divmod(part * 10_000 // whole, 100)
    return f"{units}.{hundredths:02}%"
