from datetime import date

import pytest

from engine.commands import Amend, Cancel, Resume, Signal, Suspend
from tests.making import CUS_DAY, STOCK_DAY, Making, maker, waiver


def stock(keys="months = 1"):
    return Making(maker("HKB", keys=keys), "HKBG7")


def option(series):
    return Making(maker(series[:3], keys=f'series = ["{series}"]'), series)


@pytest.mark.parametrize(
    ("product", "series", "bid", "widest", "too_wide", "size"),
    [
        ("CUS", "CUSG7", "6.8000", "6.8030", "6.8031", 10),
        ("HKB", "HKBG7", "65.00", "65.15", "65.16", 10),
        ("XUS", "XUSG7", "100.00", "102.50", "102.51", 5),
        ("XUS", "XUSG7", "99.99", "102.48", "102.49", 5),  # 2.5% is 2.49975
        ("XKR", "XKRG7", "10000", "10250", "10260", 3),
        ("OUS", "OUS100B7", "0.50", "0.70", "0.71", 5),  # under US$1: 0.20
        ("OUS", "OUS100D7", "2.00", "2.40", "2.41", 5),  # month three: 20%
        ("OUS", "OUS100E7", "0.50", "0.75", "0.76", 5),  # month four: 0.25
        ("OUS", "OUS100E7", "2.00", "2.50", "2.51", 5),
        ("OKR", "OKR10000B7", "99", "119", "120", 3),  # under 100 won: 20
        ("OKR", "OKR10000E7", "400", "500", "501", 3),
    ],
)
def test_each_scheme_has_its_widest_spread_and_least_size(
    product, series, bid, widest, too_wide, size
):
    flow = Making(maker(product, keys=f'series = ["{series}"]'), series)
    flow.quote("10:00", bid, widest, size)
    flow.quote("10:10", bid, too_wide, size)
    flow.quote("10:15", bid, widest, size - 1)
    flow.quote("10:17", bid, None, size)
    flow.pull("10:18")
    assert flow.figures() == (CUS_DAY if product == "CUS" else STOCK_DAY, 600)
    assert flow.gaps()[1:4] == [("too_wide", 300), ("too_small", 120), ("one_side", 60)]


@pytest.mark.parametrize(
    ("product", "series", "ask", "start", "met"),
    [
        ("CUS", "CUSG7", "100.003", "11:10:30", True),  # 70% of 7 h 15 min is 5 h 4 min 30 s
        ("CUS", "CUSG7", "100.003", "11:10:30.000001", False),
        ("HKB", "HKBG7", "100.1", "11:12:30", True),  # 30% of 5 h 25 min is 1 h 37 min 30 s
        ("HKB", "HKBG7", "100.1", "11:12:30.000001", False),
        ("XUS", "XUSG7", "100.1", "13:17:30", True),
        ("XUS", "XUSG7", "100.1", "13:17:30.000001", False),
        ("OUS", "OUS95B7", "100.1", "13:17:30", True),
        ("OUS", "OUS95B7", "100.1", "13:17:30.000001", False),
    ],
)
def test_exactly_the_required_share_passes(product, series, ask, start, met):
    flow = Making(maker(product, keys=f'series = ["{series}"]'), series)
    flow.quote(start, "100", ask)
    flow.until("17:00")
    assert flow.lines()[0]["met"] is met


def test_the_bid_is_where_resting_orders_add_up_to_the_least_size():
    flow = Making()
    flow.order("10:00", "sell", 10, "6.8030", "M")
    flow.order("10:00", "buy", 6, "6.8020", "M")
    flow.order("10:00", "buy", 4, "6.7999", "M")
    flow.order("11:00", "buy", 4, "6.8000", "M")
    flow.order("12:00", "sell", 1, "6.8020", "C")  # leaves 9 within 30 ticks
    assert flow.figures() == (CUS_DAY, 3600)


def test_the_limit_follows_the_share_and_the_record_says_when_it_had_no_quote():
    flow = stock()
    flow.quote("10:00", "65.00", "65.20")
    flow.share("10:10", "65.00", "65.05")
    flow.share("10:20", price="65.05")
    flow.share("10:30", "65.00", "65.04")
    assert flow.figures() == (STOCK_DAY, 1200)
    assert flow.records[-1].no_share_quote


@pytest.mark.parametrize(("repriced", "earned"), [("10:00:20", 60), ("10:00:19", 41)])
def test_a_stock_quote_must_be_kept_twenty_seconds(repriced, earned):
    flow = stock()
    flow.quote("10:00:00", "65.00", "65.10")
    flow.quote(repriced, "65.01", "65.11")
    flow.pull("10:01:00")
    assert flow.figures()[1] == earned


def test_currency_quotes_have_no_keep_time():
    flow = Making()
    flow.quote("10:00:00")
    flow.pull("10:00:01")
    assert flow.figures()[1] == 1


@pytest.mark.parametrize(
    ("price", "ask", "earned"), [("65.05", "65.11", 60), ("65.00", "65.11", 50), ("65.05", "66", 0)]
)
def test_a_move_in_the_share_excuses_a_replacement_within_the_terms(price, ask, earned):
    flow = stock()
    flow.share("09:59", price="65.00")
    flow.quote("10:00:00", "65.00", "65.10")
    flow.share("10:00:05", price=price)
    flow.quote("10:00:10", "65.01", ask)
    flow.pull("10:01:00")
    assert flow.figures()[1] == earned


@pytest.mark.parametrize(("back", "earned"), [("10:00:11", 59), ("10:00:12", 48)])
def test_after_a_move_the_replacement_may_follow_a_cancel_by_a_second(back, earned):
    flow = stock()
    flow.quote("10:00:00", "65.00", "65.10")
    flow.share("10:00:05", price="65.05")
    flow.pull("10:00:10")
    flow.quote(back, "65.01", "65.11")
    flow.pull("10:01:00")
    assert flow.figures()[1] == earned


@pytest.mark.parametrize(("price", "earned"), [("100.01", 60), ("100.00", 50)])
def test_an_option_is_excused_by_a_move_in_its_future(price, earned):
    flow = option("OUS100B7")
    flow.trade("09:59", "100.00", series="XUSG7")
    flow.quote("10:00:00", "2.00", "2.10")
    flow.trade("10:00:05", price, series="XUSG7")
    flow.quote("10:00:10", "2.01", "2.11")
    flow.pull("10:01:00")
    assert flow.figures()[1] == earned


def test_a_fill_or_the_sessions_end_excuses_the_keep_time():
    flow = stock()
    flow.quote("10:00:00", "65.00", "65.10")
    flow.order("10:00:05", "buy", 1, "65.10", "C")
    flow.quote("15:59:53", "65.00", "65.10")
    assert flow.figures()[1] == 5 + 7


def test_a_better_order_beside_a_quote_is_no_repricing_until_the_old_one_goes():
    flow = stock()
    old = flow.order("10:00:00", "buy", 10, "65.00", "M")
    ask = flow.order("10:00:00", "sell", 12, "65.10", "M")
    flow.order("10:00:05", "buy", 10, "65.01", "M")
    flow.send(Amend(flow.time("10:00:06"), "HKBG7", ask, quantity=10))
    flow.send(Cancel(flow.time("10:00:08"), "HKBG7", old))
    flow.send(Cancel(flow.time("10:01:00"), "HKBG7", ask))
    assert flow.figures()[1] == 52
    assert ("pulled_early", 8) in flow.gaps()


def test_baits_and_spread_orders_are_not_quotes():
    flow = Making()
    flow.quote("09:00", "6.8100", "6.8110", series="CUSH7", account="C")
    flow.quote("09:00", "0.0095", "0.0105", series="CUSG7/H7")
    assert any(getattr(event, "bait_of", "") for event in flow.events)
    assert flow.figures() == (CUS_DAY, 0)


def test_assigned_months_roll_the_day_after_expiry():
    flow = Making(maker(keys=""), day=date(2017, 2, 13))
    assert flow.figures()[0] == 2 * 3600 + 2 * CUS_DAY
    flow.through(date(2017, 2, 14))
    flow.until("17:00")
    assert [each.series for each in flow.records[-1].series] == ["CUSH7", "CUSJ7", "CUSK7"]


def test_options_default_to_24_series_and_are_exempt_on_their_expiry_day():
    assert Making(maker("OUS", keys="")).figures()[0] == 24 * STOCK_DAY
    assert Making(maker("OUS", keys=""), day=date(2017, 2, 27)).figures()[0] == 18 * STOCK_DAY


def test_suspensions_weather_and_half_days_are_not_obliged():
    flow = Making()
    flow.send(Suspend(flow.time("10:00"), "CUSG7"), Resume(flow.time("10:20"), "CUSG7"))
    flow.send(Signal(flow.time("14:00"), "typhoon"))
    assert flow.figures()[0] == CUS_DAY - 1800 - 2 * 3600
    assert Making(day=date(2017, 1, 27)).figures()[0] == 3 * 3600


def test_making_hours_are_apart_from_trading_hours():
    flow = Making(maker() + '[schemes.currency]\nhours = "10:00-15:00"')
    flow.quote("09:00")
    assert flow.figures() == (5 * 3600, 5 * 3600)


def test_overlapping_waivers_lift_time_quoted_and_time_lost_alike_and_only_once():
    others = waiver("14:00", "15:00", 'account = "N"') + waiver("15:00", "16:00", 'series="CUSH7"')
    flow = Making(maker() + waiver("09:30", "10:30") + waiver("10:00", "11:00") + others)
    flow.quote("10:15")
    assert flow.figures() == (CUS_DAY - 5400, CUS_DAY - 7200)


def test_changed_terms_hold_for_their_period_only():
    flow = Making(maker() + waiver("10:00", "11:00", 'spread_multiple = "2"\nleast_size = 5'))
    flow.quote("09:00", "6.8000", "6.8060", 5)
    assert flow.figures() == (CUS_DAY, 3600)


def test_nothing_is_owed_outside_the_assignments_dates():
    flow = Making(maker(keys="months = 1\nstart = 2017-02-07\nend = 2017-02-07"))
    flow.through(date(2017, 2, 9))
    assert flow.figures() == (CUS_DAY, 0)


def test_a_product_like_another_has_its_scheme():
    flow = Making('[products.EUR]\nlike = "CUS"\n' + maker("EUR"), "EURG7")
    flow.quote("09:00")
    assert flow.figures() == (CUS_DAY, CUS_DAY)
