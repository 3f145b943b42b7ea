from datetime import date

import pytest

from engine.clock import at
from engine.commands import Clock, Revise
from engine.events import Closed, Expired, Listed, Traded
from engine.market_file import shipped_text
from engine.rulebook.revisions import Revision
from tests.engine.pit import HALF_DAY, MONDAY, Pit

TUESDAY, FRIDAY = date(2017, 2, 7), date(2017, 2, 10)


def revise(pit, root, effective=None, **keys):
    number = pit.exchange.state.schedule.rulebook.next_number
    pit.send(Revise(pit.now, Revision(number, {"products": {root: keys}}, effective)))


def test_an_index_future_passes_through_every_phase():
    assert Pit("23:59").phases() == [
        "08:45 pre_opening", "09:11 pre_open_allocation", "09:13 open_allocation",
        "09:14 matched", "09:15 trading", "12:00 closed",
        "12:30 pre_opening", "12:56 pre_open_allocation", "12:58 open_allocation",
        "12:59 matched", "13:00 trading", "16:30 closed",
        "16:45 pre_session", "17:15 trading", "23:45 closed",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("series", "day", "hours"),
    [
        ("CUSG7", MONDAY, "09:00 16:15"),
        ("HKBG7", MONDAY, "09:30 12:00 13:00 16:00"),
        ("GDUG7", MONDAY, "08:30 16:30 17:15 23:45"),
        ("HSIG7", HALF_DAY, "09:15 12:30"),
        ("CUSG7", HALF_DAY, "09:00 12:00"),
        ("HKBG7", HALF_DAY, "09:30 12:00"),
        ("LUCG7", HALF_DAY, "09:00 12:30"),
        ("CUSG7", date(2017, 2, 13), "09:00 11:00"),
        ("CUSH7", date(2017, 2, 13), "09:00 16:15"),
        ("HSIG7", date(2017, 2, 27), "09:15 12:00 13:00 16:00"),
        ("HSIG7", date(2017, 2, 4), ""),
    ],
)
def test_a_series_trades_its_hours(series, day, hours):
    phases = Pit("23:59", series, day=day).phases()
    assert " ".join(p[:5] for p in phases if p.endswith(("trading", "closed"))) == hours


def test_a_session_includes_its_start_and_excludes_its_end():
    pit = Pit("09:00", "CUSG7")
    pit.buy("a", 1, "6.8")
    assert not pit.refusal
    pit.at("16:15").buy("b", 1, "6.8")
    assert "CUSG7 is closed" in pit.refusal


def test_day_orders_stay_through_lunch_and_lapse_at_the_close():
    pit = Pit()
    pit.buy("a", 1, 23000)
    pit.at("12:40").sell("b", 1, 23000)
    pit.buy("c", 1, 22000)
    assert pit.at("12:59").trades() == ["a/b 1 HSIG7 @ 23000"]
    assert pit.at("16:30").cancelled() == {"c": "lapsed"}


def test_a_good_till_date_order_lasts_to_the_close_of_its_last_business_day():
    pit = Pit()
    pit.buy("today", 1, 23000, validity="gtd", good_till=MONDAY)
    pit.buy("sunday", 1, 23000, validity="gtd", good_till=date(2017, 2, 12))
    assert pit.at("16:30").cancelled() == {"today": "lapsed"}
    assert not pit.at("16:29", FRIDAY).cancelled()
    assert pit.at("16:30").cancelled() == {"sunday": "lapsed"}


def test_a_good_till_expiry_order_goes_with_its_series_and_the_next_month_is_listed():
    pit = Pit(series="CUSG7", day=FRIDAY)
    pit.buy("a", 1, "6.8", validity="gte")
    assert not pit.at("10:59", date(2017, 2, 13)).cancelled()
    assert pit.at("11:00").cancelled() == {"a": "lapsed"}
    assert "CUSG7" in [event.series for event in pit.of(Expired)]
    pit.buy("b", 1, "6.8")
    assert "expired" in pit.refusal
    ranks = {e.series: e.listing.rank for e in pit.at("00:00", date(2017, 2, 14)).of(Listed)}
    assert (ranks["CUSH7"], ranks["CUSH8"]) == (0, 6)


def test_fridays_evening_belongs_to_monday():
    pit = Pit("18:00", day=FRIDAY)
    assert pit.mirror.series["HSIG7"].session.trade_date == date(2017, 2, 13)
    pit.buy("old", 1, 23000, validity="gtd", good_till=FRIDAY)
    assert "has passed" in pit.refusal
    pit.buy("day", 1, 23000)
    assert pit.at("23:45").cancelled() == {"day": "lapsed"}


def test_an_evening_may_run_past_midnight():
    pit = Pit("23:00", "HSIM9", shipped_text("amendments"), date(2019, 6, 21))
    pit.sell("a", 1, 28000)
    pit.at("02:59:59", date(2019, 6, 22)).buy("b", 1, 28000)
    assert pit.of(Traded)
    assert pit.at("03:00").phase() == "closed"


def test_a_change_of_hours_does_not_reopen_the_evening_before_it():
    pit = Pit()
    revise(pit, "HSI", TUESDAY, after_hours="17:15-03:00")
    assert pit.at("01:00", TUESDAY).phase() == "closed"
    assert pit.at("01:00", date(2017, 2, 8)).phase() == "trading"


@pytest.mark.parametrize(
    ("side", "price", "refused"),
    [("buy", 24151, False), ("buy", 24152, True), ("sell", 21851, False), ("sell", 21850, True),
     ("buy", 100, False), ("sell", 99000, False)],
)  # fmt: skip
def test_the_evening_holds_every_month_within_5_percent_of_the_spot_months_last_trade(
    side, price, refused
):
    pit = Pit(series="HSIH7")
    pit.trade(23001, series="HSIG7")
    pit.trade(20000)
    pit.at("17:15").order(side, "a", 1, price)
    assert ("after-hours limit" in pit.refusal) == refused


def test_the_evenings_limit_ends_with_it_and_spares_metals():
    pit = Pit()
    pit.trade(23000)
    pit.trade(40, series="GDUG7")
    pit.at("18:00").buy("gold", 1, 80, series="GDUG7")
    assert not pit.refusal
    pit.at("09:20", TUESDAY).buy("a", 1, 30000)
    assert not pit.refusal


def test_a_revision_reaches_a_running_market_and_a_dated_one_waits_for_its_day():
    pit = Pit()
    pit.buy("warm", 1, 23000)
    revise(pit, "HSI", max_order_quantity=10)
    revise(pit, "HSI", TUESDAY, max_order_quantity=5)
    pit.buy("a", 11, 23000)
    assert "largest order, 10" in pit.refusal
    pit.at("10:00", TUESDAY).buy("b", 6, 23000)
    assert "largest order, 5" in pit.refusal


@pytest.mark.parametrize("effective", [None, FRIDAY])
def test_an_unusable_revision_is_rejected_whenever_it_would_apply(effective):
    pit = Pit()
    revise(pit, "HSI", effective, tick="0")
    assert "tick must be above zero" in pit.refusal
    pit.at("10:00", FRIDAY).buy("a", 1, 23000)
    assert not pit.refusal


def test_a_new_tick_waits_for_midnight_and_clears_the_book():
    pit = Pit()
    pit.trade(23000)
    pit.buy("a", 1, 22001, validity="gte")
    revise(pit, "HSI", tick="5")
    assert pit.book("buy") == ["a 1 @ 22001"]
    assert "a" in pit.at("10:00", TUESDAY).cancelled()
    pit.buy("b", 1, 22001)
    assert "off the tick of 5" in pit.refusal
    assert pit.mirror.series["HSIG7"].auction.reference == 23000 // 5


def test_hours_that_cut_a_pre_open_short_still_uncross_the_book():
    pit = Pit("08:50")
    pit.buy("a", 1, 23000)
    pit.sell("b", 1, 23000)
    revise(pit, "HSI", hours=["08:00-12:00", "13:00-16:30"])
    assert pit.trades() == ["a/b 1 HSIG7 @ 23000"]


def test_each_day_and_evening_closes_once():
    closes = [e.time for e in Pit("23:59").events if type(e) is Closed and e.series == "HSIG7"]
    assert closes == [at(MONDAY, "16:30"), at(MONDAY, "23:45")]


def test_time_cannot_go_back():
    pit = Pit()
    with pytest.raises(ValueError, match="Time went back"):
        pit.send(Clock(pit.now - 1))
