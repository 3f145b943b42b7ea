from datetime import date

import pytest

from engine import clock
from engine.rulebook.calendar import Calendar
from engine.rulebook.series import last_trading_day, listings
from tests.engine.pit import MONDAY, rulebook

HONG_KONG = Calendar("XHKG", {})
PRODUCTS = rulebook().on(MONDAY).products


@pytest.mark.parametrize(
    ("day", "kind"),
    [
        ("2017-02-06", "open"),
        ("2017-02-04", "closed"),
        ("2017-01-27", "half"),  # the eve of Lunar New Year
        ("2017-01-30", "closed"),
        ("2018-12-24", "half"),
        ("2018-12-25", "closed"),
        ("2018-12-31", "half"),
        ("2017-04-14", "closed"),  # Good Friday
    ],
)
def test_a_day_is_open_half_or_closed(day, kind):
    assert HONG_KONG.kind(date.fromisoformat(day)) == kind


def test_the_admin_can_override_a_hong_kong_date_but_not_another_venues():
    overrides = {MONDAY: "closed"}
    assert Calendar("XHKG", overrides).shift(date(2017, 2, 3), 1) == date(2017, 2, 7)
    assert Calendar("weekdays", overrides).is_business_day(MONDAY)


@pytest.mark.parametrize(
    ("root", "month", "last"),
    [
        ("HSI", "2017-02", "2017-02-27"),
        ("HSI", "2017-01", "2017-01-26"),  # the 30th and 31st are holidays
        ("HKB", "2017-03", "2017-03-30"),
        ("CUS", "2017-02", "2017-02-13"),
        ("CUS", "2017-04", "2017-04-13"),  # Easter lies between it and settlement
        ("CUS", "2018-10", "2018-10-15"),  # Wednesday the 17th is a holiday
        ("GDU", "2017-02", "2017-02-20"),
        ("GDU", "2017-04", "2017-04-18"),  # the third Monday is Easter Monday
        ("LUC", "2017-02", "2017-02-13"),
    ],
)
def test_the_last_trading_day_follows_the_specification(root, month, last):
    found = last_trading_day(PRODUCTS[root], HONG_KONG, date.fromisoformat(f"{month}-01"))
    assert found.isoformat() == last


@pytest.mark.parametrize(
    ("root", "day", "months"),
    [
        ("HSI", "2017-02-27", "G7 H7 M7 U7"),
        ("HSI", "2017-02-28", "H7 J7 M7 U7"),
        ("CUS", "2017-02-06", "G7 H7 J7 K7 M7 U7 Z7"),
        ("HKB", "2019-11-01", "X9 Z9 F0 H0 M0"),
        ("GDU", "2027-02-01", "G7 H7 J7 K7 M7 N7 Q7 U7 V7 X7 Z7 F8"),
    ],
)
def test_the_months_listed_roll_the_day_after_expiry(root, day, months):
    listed = list(listings(PRODUCTS[root], HONG_KONG, date.fromisoformat(day)))
    assert [each.series for each in listed] == [root + month for month in months.split()]
    assert [each.rank for each in listed] == list(range(len(listed)))


@pytest.mark.parametrize(
    ("nanos", "text"), [(0, ""), (250_000_000, ".250"), (1_000, ".000001"), (1, ".000000001")]
)
def test_a_time_is_written_with_the_decimals_that_it_needs(nanos, text):
    assert clock.isoformat(clock.at(MONDAY, "09:15") + nanos) == f"2017-02-06T09:15:00{text}+08:00"


@pytest.mark.parametrize(
    ("root", "month", "last"),
    [
        ("CUS", "2023-07", "2023-07-18"),  # planned for Monday the 17th, which a typhoon closed
        ("LUC", "2023-07", "2023-07-18"),
        ("GDU", "2023-07", "2023-07-18"),
        ("CUS", "2020-10", "2020-10-19"),  # the closure on the 13th is nothing to it
    ],
)
def test_a_closure_for_weather_never_brings_a_last_trading_day_forward(root, month, last):
    found = last_trading_day(PRODUCTS[root], HONG_KONG, date.fromisoformat(f"{month}-01"))
    assert found == date.fromisoformat(last)
    assert not HONG_KONG.is_business_day(date(2023, 7, 17))
