"""Makers' figures as alerts and reports spell them."""

from fractions import Fraction
from math import ceil

from engine.clock import SECOND
from engine.rulebook.maker_schemes import Mode
from surveillance.rules.makers.records import Cause
from surveillance.rules.wording import count

MODES: dict[Mode, str] = {"continuous": "Continuous quotes", "requests": "Answers requests"}
CAUSES: dict[Cause, str] = {
    "no_quote": "No quote",
    "one_side": "One side",
    "too_wide": "Too wide",
    "too_small": "Too small",
    "pulled_early": "Pulled early",
    "late": "Late",
}


def figure(mode: Mode, amount: int | Fraction) -> int | float:
    """Seconds or requests, for programs."""
    if mode == "requests":
        return ceil(amount)
    seconds, rest = divmod(ceil(amount), SECOND)
    return ceil(amount) / SECOND if rest else seconds


def amount(mode: Mode, quantity: int | Fraction) -> str:
    return count(ceil(quantity), "request") if mode == "requests" else duration(ceil(quantity))


def duration(nanos: int) -> str:
    """Never in days, which would be taken for trading days."""
    if 0 < nanos < SECOND:
        return f"{nanos / SECOND:.9f}".rstrip("0") + " s"
    minutes, seconds = divmod(nanos // SECOND, 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (seconds, "s"))
    return " ".join(f"{number:,} {unit}" for number, unit in parts if number) or "0 s"


def percent(part: int | Fraction, whole: int) -> str:
    """Cut, so that a miss never shows as the required figure."""
    if not whole:
        return "–"
    units, hundredths = divmod(part * 10_000 // whole, 100)
    return f"{units}.{hundredths:02}%"
