from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from surveillance.screen import formats

LATE = int(datetime(2017, 2, 5, 16, 0, 1, tzinfo=UTC).timestamp()) * 10**9 + 999_999_999


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (formats.hk_datetime(LATE), "6 Feb 2017 00:00:01"),
        (formats.hk_time(LATE, 9), "00:00:01.999999999"),
        (formats.hk_time(LATE, 3), "00:00:01.999"),
        (formats.hk_date(date(2017, 2, 6)), "6 Feb 2017"),
        (formats.hk_time(None), "–"),
        (formats.number(Decimal("6.8500")), "6.8500"),
        (formats.number("23000"), "23,000"),
        (formats.number(0), "0"),
        (formats.number(""), "–"),
        (formats.signed(150), "+150"),
        (formats.signed(0), "0"),
        (formats.percent(Fraction(69_999, 100_000)), "69.9%"),
        (formats.percent(Fraction(7, 10)), "70.0%"),
        (formats.duration(0), "0 s"),
        (formats.duration(Decimal("0.25")), "0.25 s"),
        (formats.duration(250), "4 min 10 s"),
        (formats.duration(timedelta(hours=2, minutes=5, seconds=9)), "2 h 5 min"),
        (formats.duration_ns(900 * 10**9), "15 min"),
    ],
)
def test_figures_read_as_people_write_them(shown, expected):
    assert shown == expected
