import re
from datetime import timedelta
from decimal import Decimal

import pytest

from engine.commands import Amend, Cancel, Resume, Signal, Suspend
from surveillance.markets.models import Series
from surveillance.markets.replay import life
from surveillance.markets.replay.frame import Replay
from tests.flow import MONDAY, Flow
from tests.support.journal import stored
from tests.support.markets import ACCOUNTS

REPLAY, LIFE = "/markets/replay/", "/markets/replay/life/"
DAY = {"series": "HSIG7", "day": "2017-02-06"}
pytestmark = pytest.mark.django_db


@pytest.fixture
def morning():
    flow = Flow(ACCOUNTS)
    flow.order("10:00", "buy", 4, 23000, "X1", order_id="first")
    flow.order("10:01", "buy", 9, 23000, "C1", order_id="mine")
    flow.order("10:01:30", "buy", 1, 23000, "C1", series="HSIH7")
    flow.order("10:02:00.25", "sell", 6, 23000, "X1")
    flow.send(Amend(flow.time("10:03"), "HSIG7", "mine", "C1", Decimal(22990)))
    flow.order("10:04", "sell", 2, 23050, "C2", order_id="other")
    flow.send(Cancel(flow.time("10:05"), "HSIG7", "mine", "C1"))
    flow.until("11:00")
    stored(flow.commands, every=3)
    return flow


def replay_of(series="HSIG7", **options):
    return Replay(Series.objects.get(series=series), **options)


def test_a_typed_time_is_hong_kong_time_and_includes_its_own_instant(morning, read):
    before = read(REPLAY, **DAY, time="10:02:00.249999999", order="mine")
    assert "Buy 9 at 23,000, behind 1 order for 4" in before
    after = read(REPLAY, **DAY, time="10:02:00.25", order="mine")
    assert "Buy 7 at 23,000, first at its price" in after


def test_a_time_outside_the_data_goes_to_its_edge_and_says_so(morning, read):
    assert "the series' first event" in read(REPLAY, series="HSIG7", day="2016-01-01")
    assert "nothing yet for 1 Jan 2018" in read(REPLAY, series="HSIG7", day="2018-01-01")


def test_stepping_passes_over_other_series_and_comes_back(morning):
    replay = replay_of()
    start = replay.log.position_at(morning.time("10:01"))
    on = replay.step(start, 1)
    assert replay.frame(on).past[-1].said.detail == "Sell 6 at 23,000."
    assert replay.step(on, -1) == start
    assert replay.step(replay.step(start, 3), -3) == start
    assert replay.step(replay.log.end, 1) == replay.log.end


def test_stepping_by_trade_stops_at_each(morning):
    replay = replay_of()
    first, last = replay.step(1, 1, trades=True), replay.step(replay.log.end, -1, trades=True)
    assert [replay.frame(at).past[-1].said.detail[:11] for at in (first, last)] == [
        "4 at 23,000",
        "2 at 23,000",
    ]
    assert replay.step(last, -1, trades=True) == first


def test_a_participant_is_picked_out_across_its_accounts(morning):
    replay = replay_of(participant="ABC", only=True)
    frame = replay.frame(replay.log.position_at(morning.time("10:04")))
    assert [each.order.order_id for each in frame.book.picked] == ["other", "mine"]
    assert [line.said.what for line in frame.past + frame.future] == [
        "Order entered", "Trade", "Order amended", "Order entered", "Order cancelled",
    ]  # fmt: skip
    assert frame.past[2].said.detail.startswith("Buy 7 at 23,000 becomes 7 at 22,990")


def test_an_order_is_followed_from_entry_to_its_end(morning, read):
    story = read(LIFE, **DAY, time="10:00", order="mine")
    assert re.findall(r"\d\d:\d\d:\d\d\.\d+ (Order \w+|Trade)", story) == [
        "Order entered", "Trade", "Order amended", "Order cancelled",
    ]  # fmt: skip
    assert "Check the id" in read(LIFE, **DAY, time="10:00", order="min")


def test_an_order_that_rests_overnight_is_followed_across_days():
    flow = Flow()
    flow.order("10:00", "buy", 5, 23000, validity="gte", order_id="long")
    flow.day += timedelta(2)
    flow.order("10:00", "sell", 5, 23000)
    stored(flow.commands)
    replay = replay_of(order_id="long")
    flow.day = MONDAY + timedelta(1)
    lines = life.life(replay, replay.log.position_at(flow.time("12:00"))).lines
    assert [line.said.what for line in lines] == ["Order entered", "Trade"]


def test_a_long_life_keeps_its_two_ends(morning, monkeypatch):
    monkeypatch.setattr(life, "MOST_LINES", 3)
    replay = replay_of(order_id="mine")
    lines, count = life.life(replay, replay.log.end)
    assert (count, [line.said.what for line in lines]) == (
        4,
        ["Order entered", "Order amended", "Order cancelled"],
    )


def test_a_spread_order_is_followed_into_its_legs(read):
    flow = Flow(series="CUSG7")
    flow.order("10:00", "buy", 5, "6.8500")
    flow.order("10:01", "buy", 2, "0.0200", series="CUSG7/H7", order_id="spread")
    flow.order("10:02", "sell", 2, "6.8700", series="CUSH7")
    stored(flow.commands)
    story = read(LIFE, series="CUSG7/H7", order="spread")
    assert "Trade in CUSG7 2 at 6.8500" in story and "Trade in CUSH7 2 at 6.8700" in story
    assert "Combination filled Buy 2 at 0.0200" in story
    assert "Bait entered Buy 2 at 6.8700" in read(REPLAY, series="CUSH7")


def test_market_messages_show_for_as_long_as_they_stood_and_only_where_they_bear():
    flow = Flow()
    flow.send(Suspend(flow.time("10:00"), "HSIG7"), Suspend(flow.time("10:00"), "CUS"))
    flow.send(Resume(flow.time("10:10"), "HSIG7", 0), Signal(flow.time("10:20"), "typhoon"))
    stored(flow.commands)
    replay = replay_of()

    def standing(clock):
        time = flow.time(clock)
        return [text[:29] for text in replay.frame(replay.log.position_at(time), time).messages]

    assert standing("09:59") == standing("10:10") == []
    assert standing("10:05") == ["Trading in HSIG7 is suspended"]
    assert standing("10:20") == ["Typhoon signal 8 or above is "]


def test_a_deep_pre_open_shows_the_prices_around_its_opening():
    flow = Flow()
    for away in range(-20, 21):
        flow.order("08:50", "buy", 1, 23000 + away)
        flow.order("08:50", "sell", 1, 23000 + away)
    flow.order("08:51", "sell", 3, None)
    stored(flow.commands)
    replay = replay_of()
    book = replay.frame(replay.log.end).book
    prices = [rung.price for rung in book.rungs]
    assert (prices[:2], prices[-1]) == ([None, 23020], 22980)
    assert book.opening.price in prices
    assert sum(rung.after_gap for rung in book.rungs) == 2
