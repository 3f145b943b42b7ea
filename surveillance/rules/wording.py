"""Phrases that several rules and pages use."""

from datetime import date
from decimal import ROUND_DOWN, Decimal

from engine.clock import to_datetime
from surveillance.rules.messages import Message

_WEEKDAYS = (
    Message("Monday"), Message("Tuesday"), Message("Wednesday"), Message("Thursday"),
    Message("Friday"), Message("Saturday"), Message("Sunday"),
)  # fmt: skip


def move(price: int, base: int) -> Message:
    """How far `price` is from `base`, as "4.13% above". Cut, so it never overstates."""
    exact = Decimal(abs(price - base) * 100) / (abs(base) or 1)
    percent = str(exact.quantize(Decimal("0.01"), ROUND_DOWN))
    if price < base:
        return Message("{percent}% below", percent=percent)
    return Message("{percent}% above", percent=percent)


def day(on: date) -> Message:
    """6 Feb 2017. A language may use the month's number in place of its name."""
    return Message(
        "{day} {month} {year}", day=on.day, month=f"{on:%b}", number=on.month, year=str(on.year)
    )


def moment(time: int) -> Message:
    """6 Feb 2017 09:15:00, in Hong Kong."""
    local = to_datetime(time)
    return Message("{day} {time}", day=day(local.date()), time=f"{local:%H:%M:%S}")


def month(of: date) -> Message:
    """February 2017."""
    return Message("{month} {year}", month=f"{of:%B}", number=of.month, year=str(of.year))


def weekday(on: date) -> Message:
    return _WEEKDAYS[on.weekday()]


def duration(seconds: Decimal | int) -> Message:
    """45 s, 4 min 10 s or 2 h 5 min. Under ten seconds, it gives the milliseconds too."""
    if seconds < 10:
        exact = Decimal(seconds).quantize(Decimal("0.001"), ROUND_DOWN).normalize()
        return Message("{seconds} s", seconds=f"{exact:f}")
    minutes, seconds = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours and minutes:
        return Message("{hours} h {minutes} min", hours=hours, minutes=minutes)
    if hours:
        return Message("{hours} h", hours=hours)
    if minutes and seconds:
        return Message("{minutes} min {seconds} s", minutes=minutes, seconds=seconds)
    if minutes:
        return Message("{minutes} min", minutes=minutes)
    return Message("{seconds} s", seconds=seconds)


def count(number: int, noun: str) -> str:
    """For text that stays in English. An alert's wording uses `messages.plural`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
