"""Dates and times as people and programs write them, to the nanosecond."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal

from engine.clock import DAY, HONG_KONG, MINUTE, SECOND, at, from_datetime, isoformat
from surveillance.readers import maximums
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.values import Remembered, tidy
from surveillance.rules.messages import Message

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_YEAR, _DAY = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = [
    re.compile(_WEEKDAY + pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)(?P<day_first>[-/.])(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"{_DAY}[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})[-. ]+{_DAY}[-, ]+{_YEAR}",
        r"(?P<year>\d{4})[-/ ](?P<month>[a-z]{3,9})[-/ ](?P<day>\d\d?)",
    )
]
_CLOCK = re.compile(
    r"[-T_, ]*(?:at )?(?P<before>上午|下午)? *"
    r"(?:(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d))?|(?P<packed>\d{5,6}))"
    r"(?:[.,](?P<fraction>\d+))? *(?P<after>[ap]\.?m\.?)? *"
    r"(?P<zone>z|hkt|(?:utc|gmt)? *(?:[-+]\d\d?(?::?\d\d)?)?)",
    re.IGNORECASE | re.ASCII,
)
_LEAP_SECOND = re.compile(r"(?:(?<=23:)|(?<=07:))59:60(?:[.,]\d+)?")
_USUAL = re.compile(r"(\d{4}-\d\d-\d\d[ T]\d\d:\d\d):([0-5]\d)(?:\.(\d{1,9}))?", re.ASCII)
_EPOCH = re.compile(r"\d{9,10}(?:\.\d{1,9})?|\d{13}|\d{16}|\d{18,19}", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:\.\d{1,20})?", re.ASCII)
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_SCALES: list[int] = [10 ** (9 - digits) for digits in range(10)]
_FIRST, _LAST = at(date(maximums.YEARS.start, 1, 1)), at(date(maximums.YEARS.stop, 1, 1))
_EXAMPLE = "2017-02-06 09:15:00"


class Times:
    """Reads one file's times. Rows in the same second cost next to nothing."""

    def __init__(self, row_count: RowCount, zone: tzinfo = HONG_KONG) -> None:
        self._row_count, self._zone = row_count, zone
        self._text, self._time = "\0", 0
        self._before, self._after, self._digits, self._second = "\0", "", slice(0), 0
        self._minute_text, self._minute = "", 0
        self._seconds = Remembered(self._read_second)

    def read(self, text: str) -> int:
        if text == self._text:
            return self._time
        if text.startswith(self._before) and text.endswith(self._after):
            digits = text[self._digits]
            if len(digits) < len(_SCALES) and digits.isdecimal():
                return self._second + int(digits) * _SCALES[len(digits)]
        self._time = self._read_usual(text) or check_time(self._read_afresh(text), text)
        self._text = text
        return self._time

    def read_all(self, column: Sequence[str]) -> list[int]:
        """The same as `read` gives for each, but faster for the manual's own spelling."""
        seconds = self._seconds
        # A second's text holds five marks. With no other but points, the rest must be digits.
        marks = "".join(column).encode().translate(None, b".0123456789")
        if len(marks) == 5 * len(column) and max(map(len, column)) <= len(_EXAMPLE) + 10:
            with suppress(RowFault, ValueError):
                return [seconds[text[:20]] + int(text[20:].ljust(9, "0")) for text in column]
        return list(map(self.read, column))

    def _read_second(self, text: str) -> int:
        """Up to the point, if there is one."""
        usual = len(text) == len(_EXAMPLE) or text.endswith(".")
        if not (usual and (second := self._read_usual(text[: len(_EXAMPLE)]))):
            raise ValueError(text)
        return second

    def day(self, column: str, cell: str) -> date:
        text = tidy(cell)
        if _SERIAL.fullmatch(text):
            return _EXCEL_DAY_ZERO + timedelta(days=int(Decimal(text)))
        day, rest = self._leading_date(text)
        if day is None or (rest and not _CLOCK.fullmatch(rest)):
            raise RowFault(cell, f"The {column} is not a date such as 2017-02-06")
        return day

    def _read_usual(self, text: str) -> int | None:
        """The manual's own spelling, for which a new second need not mean reading the date."""
        usual = _USUAL.fullmatch(text)
        if usual is None:
            return None
        minute, seconds, digits = usual.groups("")
        if minute != self._minute_text:
            self._minute = check_time(self._read_afresh(text), text) // MINUTE * MINUTE
            self._minute_text = minute
        second = self._minute + int(seconds) * SECOND
        if digits:
            self._before, self._after, self._second = text[: usual.start(3)], "", second
            self._digits = slice(usual.start(3), None)
        return second + int(digits or 0) * _SCALES[len(digits)]

    def _read_afresh(self, cell: str) -> int:
        text = tidy(cell)
        if _EPOCH.fullmatch(text):
            return int(Decimal(text) * SECOND) if "." in text or len(text) < 11 else _epoch(text)
        if _SERIAL.fullmatch(text) and "." in text:
            days, part = divmod(Decimal(text), 1)
            day = _EXCEL_DAY_ZERO + timedelta(days=int(days))
            return at(day, zone=self._zone) + round(part * DAY / 10**6) * 10**6
        found, rest = self._leading_date(text)
        clock = _CLOCK.fullmatch(rest)
        if found is None or clock is None:
            lacks = "has no date" if clock else "has no time of day" if found and not rest else ""
            cause = lacks or ("cannot be read" if text else "is blank")
            raise RowFault(cell, f"The time {cause}. Write it as {_EXAMPLE}")
        if leap := _LEAP_SECOND.search(rest):  # It has no number, so it ends the second before.
            start = len(text) - len(rest) + leap.start()
            whole = f"{text[:start]}59:59{text[start + len(leap[0]) :]}"
            return self._read_afresh(whole) + SECOND - 1
        try:
            second = self._whole_second(found, clock)
        except ValueError:
            raise RowFault(cell, "There is no such time of day") from None
        digits = clock["fraction"] or ""
        if digits and cell.endswith(rest):
            start, end = (len(cell) - len(rest) + edge for edge in clock.span("fraction"))
            self._before, self._after = cell[:start], cell[end:]
            self._digits, self._second = slice(start, end - len(cell) or None), second
            check_time(second, cell)
        return second + int(digits[:9].ljust(9, "0"))

    def _leading_date(self, text: str) -> tuple[date | None, str]:
        match = next(filter(None, (pattern.match(text) for pattern in _DATES)), None)
        if match is None:
            return None, text
        year, name = int(match["year"]), match["month"].lower()
        if len(match["year"]) == 2:
            year += 2000 if year < maximums.YEARS.start % 100 else 1900
        day_first = match.groupdict().get("day_first")
        try:
            month = int(name) if name.isdigit() else MONTHS.index(name[:3]) + 1
            day = date(year, month, int(match["day"]))
        except ValueError:
            hint = ". Dates are read day first" if day_first else ""
            raise RowFault(text, f"There is no such date{hint}") from None
        if year not in maximums.YEARS:
            raise _out_of_range(text)
        if day_first and day.day <= len(MONTHS) and day.day != day.month:
            self._row_count.remark(Message("Dates were read day first: 06/02/2017 is 6 February."))
        return day, text[match.end() :]

    def _whole_second(self, day: date, clock: re.Match[str]) -> int:
        if packed := clock["packed"]:
            hour, minute, second = int(packed[:-4]), int(packed[-4:-2]), int(packed[-2:])
        else:
            hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
            if clock["fraction"] and not clock["second"]:
                raise ValueError("Excel's minutes and seconds, with the hour lost")
        if half := (clock["before"] or clock["after"] or "").lower():
            if hour > 12:
                raise ValueError(hour)
            hour = hour % 12 + 12 * half.startswith(("p", "下"))
        zone = _zone(clock["zone"].lower()) or self._zone
        return from_datetime(datetime(day.year, day.month, day.day, hour, minute, second, 0, zone))


def check_time(time: int, cell: str = "") -> int:
    if not _FIRST <= time < _LAST:
        raise _out_of_range(cell or str(time))
    return time


def out_of_order(time: int, previous: int) -> RowFault:
    """For a row that is before the one above it, or too long after."""
    if time < previous:
        reason = f"The row is out of time order: the row before it is at {isoformat(previous)}"
    else:
        reason = f"The row is years after the one before it, at {isoformat(previous)}"
    return RowFault(isoformat(time), reason)


def _out_of_range(cell: str) -> RowFault:
    return RowFault(cell, f"The year must be from {maximums.YEARS[0]} to {maximums.YEARS[-1]}")


def _epoch(digits: str) -> int:
    return int(digits) * {13: 10**6, 16: 10**3}.get(len(digits), 1)


def _zone(text: str) -> tzinfo | None:
    if offset := re.search(r"([-+])(\d\d?):?(\d\d)?$", text):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    return HONG_KONG if text == "hkt" else UTC if text.strip() else None
