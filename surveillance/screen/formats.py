"""Times and figures as people read them. Each is also a template filter."""

from datetime import UTC, date, datetime, timedelta
from decimal import ROUND_DOWN, Decimal, InvalidOperation
from fractions import Fraction

from django.utils.formats import date_format

from engine.clock import HONG_KONG, SECOND, to_datetime
from surveillance.rules import wording
from surveillance.screen.language import in_english, said

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NOTHING = "\N{EN DASH}"

# A template hands a filter "" for a name that it cannot find.
Moment = int | datetime | str | None
Figure = int | float | Decimal | Fraction | str | None


def local(moment: int | datetime) -> datetime:
    """Nanoseconds since the epoch, or an aware datetime, in Hong Kong time."""
    return to_datetime(moment) if isinstance(moment, int) else moment.astimezone(HONG_KONG)


def hk_time(moment: Moment, places: int = 0) -> str:
    """09:14:00, with up to nine places of the second."""
    if not isinstance(moment, int | datetime):
        return NOTHING
    fraction = moment % SECOND if isinstance(moment, int) else moment.microsecond * 1000
    return f"{local(moment):%H:%M:%S}" + (f".{fraction:09}"[: places + 1] if places else "")


def hk_date(moment: Moment | date) -> str:
    """6 Feb 2017."""
    if not isinstance(moment, int | date):
        return NOTHING
    day = local(moment) if isinstance(moment, int | datetime) else moment
    return said(wording.day(day))


def hk_weekday_date(day: date) -> str:
    """Mon 6 Feb."""
    return date_format(day, "D j M" if in_english() else "j/n D")


def hk_month(day: date | str | None) -> str:
    """February 2017."""
    return said(wording.month(day)) if isinstance(day, date) else NOTHING


def hk_datetime(moment: Moment, places: int = 0) -> str:
    if not isinstance(moment, int | datetime):
        return NOTHING
    return f"{hk_date(moment)} {hk_time(moment, places)}"


def epoch_ms(moment: Moment) -> str:
    """For scripts, whose numbers cannot hold nanoseconds."""
    if not isinstance(moment, int | datetime):
        return ""
    return str((local(moment) - EPOCH) // timedelta(milliseconds=1))


def _decimal(figure: Figure) -> Decimal | None:
    if isinstance(figure, Fraction):
        return Decimal(figure.numerator) / figure.denominator
    try:
        value = Decimal(str(figure))
    except InvalidOperation:
        return None
    return value if value.is_finite() else None


def number(figure: Figure, places: int | None = None) -> str:
    """23,000 or 6.8500: thousands apart, and a price keeps the places that it came with."""
    value = _decimal(figure)
    if value is None:
        return str(figure or NOTHING)
    return f"{value:,f}" if places is None else f"{value:,.{places}f}"


def signed(figure: Figure, places: int | None = None) -> str:
    value = _decimal(figure)
    return ("+" if value and value > 0 else "") + number(figure, places)


def percent(ratio: Figure, places: int = 1) -> str:
    """A ratio as 69.9%. It is cut, not rounded, so that a miss never reads as the pass mark."""
    value = _decimal(ratio)
    if value is None:
        return NOTHING
    return f"{(value * 100).quantize(Decimal(10) ** -places, ROUND_DOWN) + 0:,f}%"


def duration(length: Figure | timedelta) -> str:
    """Seconds or a timedelta as 45 s, 4 min 10 s or 2 h 5 min."""
    value = _decimal(length.total_seconds() if isinstance(length, timedelta) else length)
    if value is None:
        return NOTHING
    return ("-" if value < 0 else "") + said(wording.duration(abs(value)))


def duration_ns(length: int | str | None) -> str:
    return duration(Fraction(length, SECOND)) if isinstance(length, int) else NOTHING


def words(name: object) -> str:
    """A name such as `pre_opening` as "Pre opening", where nothing better is at hand."""
    text = str(name).replace("_", " ")
    return said(text[:1].upper() + text[1:])
