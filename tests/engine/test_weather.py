"""Every row of Metal Procedures 4.1 and Currency Procedures 5.1."""

from datetime import date

import pytest

from engine.clock import NEVER, at, time_of_day
from engine.events import Closed, MarketMessage, VcmTriggered
from engine.market_file import shipped_text
from engine.schedule import weather
from engine.schedule.weather import SignalPeriod
from tests.engine.pit import HALF_DAY, MONDAY, Pit, rulebook

EVENING = " 17:15-23:45"
LATE_OPENS = [
    ("06:30", "08:30"), ("07:00", "09:00"), ("07:30", "09:30"), ("08:00", "10:00"),
    ("08:30", "10:30"), ("09:00", "11:00"), ("09:30", "11:30"), ("10:00", "12:00"),
    ("10:30", "12:30"), ("11:00", "13:00"), ("11:30", "13:30"), ("12:00", "14:00"),
]  # fmt: skip


def hours(root, *signals, day=MONDAY):
    """Signals are (kind, raised) or (kind, raised, lowered)."""
    periods = [
        SignalPeriod(kind, at(day, raised), at(day, *lowered) if lowered else NEVER)
        for kind, raised, *lowered in signals
    ]
    sessions = weather.preview(rulebook().on(day), day, periods)[root]
    return " ".join(f"{time_of_day(s.opens)[:5]}-{time_of_day(s.closes)[:5]}" for s in sessions)


def rows(table):
    """Each row at its own time, and a second after the row before; then a second too late."""
    earlier = ["02:00", *(f"{lowered}:01" for lowered, _ in table)]
    firsts = list(zip(earlier, [opens for _, opens in table], strict=False))
    return [*table, *firsts, (earlier[-1], None)]


@pytest.mark.parametrize("kind", ["typhoon", "extreme", "rainstorm"])
@pytest.mark.parametrize(("lowered", "opens"), rows(LATE_OPENS))
def test_gold_opens_late(kind, lowered, opens):
    assert hours("GDU", (kind, "01:00", lowered)) == (f"{opens}-16:30{EVENING}" if opens else "")


@pytest.mark.parametrize("kind", ["typhoon", "rainstorm"])
@pytest.mark.parametrize(("lowered", "opens"), rows(LATE_OPENS[1:]))
def test_currencies_and_copper_open_late_but_never_before_nine(kind, lowered, opens):
    assert hours("CUS", (kind, "01:00", lowered)) == (f"{opens}-16:15" if opens else "")
    assert hours("LUC", (kind, "01:00", lowered)) == (f"{opens}-16:30{EVENING}" if opens else "")


@pytest.mark.parametrize("kind", ["typhoon", "extreme"])
@pytest.mark.parametrize(("lowered", "opens"), rows(LATE_OPENS[:5]))
def test_on_a_half_day_gold_opens_only_if_the_signal_ends_by_half_past_eight(kind, lowered, opens):
    assert hours("GDU", (kind, "01:00", lowered), day=HALF_DAY) == (
        f"{opens}-12:30" if opens else ""
    )


@pytest.mark.parametrize(("lowered", "opens"), rows(LATE_OPENS[1:6]))
def test_on_a_half_day_currencies_open_only_if_the_signal_ends_by_nine(lowered, opens):
    found = hours("CUS", ("typhoon", "01:00", lowered), day=HALF_DAY)
    assert found == (f"{opens}-12:00" if opens else "")


@pytest.mark.parametrize(
    ("root", "lowered", "expected"),
    [("CUS", "09:30", "11:30-12:00"), ("CUS", "10:00", ""), ("GDU", "10:00", "12:00-12:30")],
)
def test_black_rain_has_one_table_for_half_days_too(root, lowered, expected):
    assert hours(root, ("rainstorm", "01:00", lowered), day=HALF_DAY) == expected


@pytest.mark.parametrize("kind", ["typhoon", "extreme"])
@pytest.mark.parametrize(
    ("day", "times", "expected"),
    [
        (MONDAY, ("08:30", "12:00"), "08:30-08:45 14:00-16:30" + EVENING),
        (MONDAY, ("10:00", "12:00:01"), "08:30-10:15"),
        (MONDAY, ("11:55", "11:58"), "08:30-12:10 14:00-16:30" + EVENING),
        (MONDAY, ("12:01", "12:02"), "08:30-12:16"),
        (MONDAY, ("15:44",), "08:30-15:59"),
        (MONDAY, ("15:45",), "08:30-16:15"),
        (MONDAY, ("15:59",), "08:30-16:15"),
        (MONDAY, ("16:01",), "08:30-16:16"),
        (MONDAY, ("16:20",), "08:30-16:30"),
        (MONDAY, ("16:40", "16:50"), "08:30-16:30"),
        (MONDAY, ("20:00", "20:05"), "08:30-16:30 17:15-20:15"),
        (HALF_DAY, ("09:00", "09:30"), "08:30-09:15"),
        (HALF_DAY, ("11:44",), "08:30-11:59"),
        (HALF_DAY, ("11:45",), "08:30-12:15"),
        (HALF_DAY, ("12:01",), "08:30-12:16"),
    ],
)
def test_signal_8_stops_metals(kind, day, times, expected):
    assert hours("GDU", (kind, *times), day=day) == expected


@pytest.mark.parametrize(
    ("day", "times", "expected"),
    [
        (MONDAY, ("09:00", "12:00"), "09:00-09:15 14:00-16:15"),
        (MONDAY, ("10:00", "12:00:01"), "09:00-10:15"),
        (MONDAY, ("12:00", "12:00"), "09:00-12:15"),
        (MONDAY, ("15:50",), "09:00-16:05"),
        (HALF_DAY, ("09:30", "09:40"), "09:00-09:45"),
        (HALF_DAY, ("11:50",), "09:00-12:00"),
    ],
)
def test_signal_8_stops_currencies(day, times, expected):
    assert hours("CUS", ("typhoon", *times), day=day) == expected


def test_extreme_conditions_are_not_in_the_currency_table():
    assert hours("CUS", ("extreme", "01:00")) == "09:00-16:15"


@pytest.mark.parametrize("raised", ["09:15", "12:15", "15:00", "16:45", "20:00"])
@pytest.mark.parametrize("root", ["GDU", "CUS", "HSI"])
def test_black_rain_changes_nothing_once_the_day_has_traded(root, raised):
    assert hours(root, ("rainstorm", raised)) == hours(root)


@pytest.mark.parametrize(
    ("signals", "expected"),
    [
        ([("typhoon", "01:00", "07:00")], "09:15-12:00 13:00-16:30" + EVENING),
        ([("typhoon", "01:00", "07:10")], "09:30-12:00 13:00-16:30" + EVENING),
        ([("typhoon", "01:00", "10:00")], "13:00-16:30" + EVENING),
        ([("typhoon", "09:00", "09:05")], "11:30-12:00 13:00-16:30" + EVENING),
        ([("typhoon", "11:50", "11:55")], "09:15-12:00 14:00-16:30" + EVENING),
        ([("typhoon", "12:15", "12:20")], "09:15-12:00"),
        ([("typhoon", "01:00", "08:00"), ("extreme", "07:00", "11:10")], "13:30-16:30" + EVENING),
        ([("typhoon", "01:00", "08:00"), ("rainstorm", "09:50")], ""),
        ([("typhoon", "10:00", "11:00"), ("typhoon", "13:00")], "09:15-10:15"),
    ],
)
def test_index_futures_follow_the_metals_table_around_their_lunch(signals, expected):
    assert hours("HSI", *signals) == expected


def test_a_late_open_has_its_pre_open_and_the_vcm_counts_from_it():
    pit = Pit("05:00")
    pit.do("signal", detail="typhoon")
    pit.at("08:20").do("signal_off", detail="typhoon")
    assert "10:30–12:00" in pit.of(MarketMessage)[0].text
    pit.at("10:05").trade(20000)
    assert pit.at("10:30").phases() == [
        "10:00 pre_opening", "10:26 pre_open_allocation", "10:28 open_allocation",
        "10:29 matched", "10:30 trading",
    ]  # fmt: skip
    pit.at("10:44:59").trade(22000)
    assert pit.trades()
    pit.at("10:45").trade(22000)
    assert pit.of(VcmTriggered)


def test_a_day_that_opens_in_the_afternoon_has_no_reference_for_its_auction():
    pit = Pit("05:00", market='previous_close.HSIG7 = "23000"')
    pit.do("signal", detail="typhoon")
    pit.at("11:00").do("signal_off", detail="typhoon")
    pit.at("12:30").buy("a", 1, 23004)
    pit.sell("b", 1, 23000)
    assert pit.at("13:00").trades() == ["a/b 1 HSIG7 @ 23004"]


@pytest.mark.parametrize(
    ("raised", "clock", "watched"),
    [("14:00", "14:14:59", True), ("15:50", "16:09:59", True), ("15:50", "16:10", False)],
)
def test_the_vcm_keeps_its_usual_hours_until_a_halt(raised, clock, watched):
    pit = Pit("13:30")
    pit.trade(20000)
    pit.at(raised).do("signal", detail="typhoon")
    pit.at(clock).trade(21001)
    assert bool(pit.of(VcmTriggered)) == watched


def test_orders_survive_a_halt_and_join_the_resumptions_auction():
    pit = Pit()
    pit.buy("a", 1, 23000)
    pit.do("signal", detail="typhoon")
    assert pit.at("10:14:59").phase() == "trading" and pit.at("10:15").phase() == "closed"
    pit.at("11:00").do("signal_off", detail="typhoon")
    pit.at("13:30").sell("b", 1, 23000)
    assert pit.at("14:00").trades() == ["a/b 1 HSIG7 @ 23000"]


def test_a_signal_in_the_pre_open_stops_the_open_and_the_day_still_closes_on_time():
    pit = Pit("08:50")
    pit.trade(23000)
    pit.do("signal", detail="typhoon")
    assert pit.phase() == "closed" and pit.of(MarketMessage)[0].standing
    assert not pit.at("16:29").trades() and not pit.cancelled()
    assert pit.at("16:30").cancelled() == {"buyer": "lapsed", "seller": "lapsed"}
    assert "HSIG7" in [event.series for event in pit.of(Closed)]


def test_a_signal_raised_in_the_evening_delays_the_next_morning():
    pit = Pit("20:00", "GDUG7")
    pit.do("signal", detail="typhoon")
    pit.at("07:40", date(2017, 2, 7)).do("signal_off", detail="typhoon")
    assert pit.at("10:00").phases()[-3:] == ["20:15 closed", "09:30 pre_session", "10:00 trading"]


def test_a_signal_cannot_be_raised_twice_or_lowered_when_it_is_down():
    pit = Pit()
    pit.do("signal_off", detail="rainstorm")
    assert "not in force" in pit.refusal
    pit.do("signal", detail="rainstorm")
    pit.do("signal", detail="rainstorm")
    assert "already in force" in pit.refusal


def test_from_september_2024_trading_continues():
    pit = Pit("05:00", "HSIU4", shipped_text("amendments"), date(2024, 9, 23))
    pit.do("signal", detail="typhoon")
    assert pit.at("09:15").phase() == "trading"
