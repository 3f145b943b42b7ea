"""Time as integer nanoseconds since the epoch, and its local spellings."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 2**63 - 1
HONG_KONG = ZoneInfo("Asia/Hong_Kong")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def from_datetime(moment: datetime) -> int:
    """A naive datetime is taken as Hong Kong time."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=HONG_KONG)
    return (moment - _EPOCH) // _MICROSECOND * 1000


def to_datetime(nanos: int, zone: tzinfo = HONG_KONG) -> datetime:
    return (_EPOCH + timedelta(microseconds=nanos // 1000)).astimezone(zone)


def to_date(nanos: int, zone: tzinfo = HONG_KONG) -> date:
    return to_datetime(nanos, zone).date()


def at(day: date, clock: str = "00:00", zone: tzinfo = HONG_KONG) -> int:
    """The moment that a wall clock in `zone` reads `clock` on `day`."""
    return from_datetime(datetime.combine(day, time.fromisoformat(clock), zone))


def midnight_after(nanos: int) -> int:
    """In Hong Kong."""
    return at(to_date(nanos) + timedelta(days=1))


def isoformat(nanos: int, zone: tzinfo = HONG_KONG) -> str:
    """ISO 8601 with an offset, and as many decimals as the moment needs."""
    seconds, fraction = divmod(nanos, SECOND)
    text = to_datetime(seconds * SECOND, zone).isoformat()
    if not fraction:
        return text
    digits = f"{fraction:09d}".removesuffix("000").removesuffix("000")
    return f"{text[:19]}.{digits}{text[19:]}"


def from_isoformat(text: str) -> int:
    """The reverse of `isoformat`."""
    digits = text[20:-6] if text[19:20] == "." else ""
    return from_datetime(datetime.fromisoformat(text[:19] + text[-6:])) + int(digits.ljust(9, "0"))


def time_of_day(nanos: int) -> str:
    return to_datetime(nanos).strftime("%H:%M:%S")
