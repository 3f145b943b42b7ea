from datetime import date
from decimal import Decimal

import pytest

from engine.commands import Block, Cancel
from surveillance.markets.models import Series, Trade
from tests.flow import MONDAY, Flow
from tests.support.journal import stored

pytestmark = pytest.mark.django_db


def line(flow, series="HSIG7"):
    stored(flow.commands)
    return Series.objects.get(series=series)


def test_a_trade_is_stored_with_its_orders_its_accounts_and_the_places_of_its_tick():
    flow = Flow(series="CUSG7")
    sell = flow.order("10:00", "sell", 5, "6.8500", "S")
    buy = flow.order("10:01", "buy", 3, "6.8600", "B")
    line(flow)
    trade = Trade.objects.get()
    assert (str(trade.price), trade.quantity, trade.time) == ("6.8500", 3, flow.time("10:01"))
    assert (trade.buy_order, trade.buy_account) == (buy, "B")
    assert (trade.sell_order, trade.sell_account) == (sell, "S")
    assert (trade.aggressor, trade.kind, trade.struck) == ("buy", "book", False)


def test_an_evening_trade_belongs_to_the_next_day_and_starts_its_volume():
    flow = Flow()
    flow.trade("10:00", 23000, 7)
    flow.trade("18:00", 23040, 2)
    series = line(flow)
    days = Trade.objects.order_by("position").values_list("trade_date", flat=True)
    assert list(days) == [MONDAY, date(2017, 2, 7)]
    assert (series.volume, series.last_price, series.change) == (2, 23040, 40)


def test_the_board_adds_up_the_best_level_and_follows_a_cancel():
    flow = Flow()
    best = flow.order("10:00", "buy", 9, 23001, "A")
    flow.order("10:00", "buy", 2, 23000)
    flow.order("10:00", "buy", 3, 23000)
    flow.order("10:00", "sell", 4, 23005)
    flow.order("10:00", "sell", 1, 23009)
    flow.send(Cancel(flow.time("10:01"), "HSIG7", best, "A"))
    series = line(flow)
    assert (series.bid, series.bid_quantity, series.ask, series.ask_quantity) == (
        23000,
        5,
        23005,
        4,
    )
    assert (series.phase_label, series.orders, series.opening_price) == ("Trading", 4, None)


def test_the_board_gives_the_indicative_opening_before_the_orders_match():
    flow = Flow()
    flow.order("08:50", "buy", 10, 23010)
    flow.order("08:50", "sell", 4, None)
    flow.order("08:50", "sell", 3, 23010)
    series = line(flow)
    assert (series.opening_price, series.opening_quantity) == (23010, 7)
    assert series.matches_at == flow.time("09:14")


def test_a_block_trade_counts_to_volume_but_sets_no_price():
    flow = Flow()
    flow.trade("10:00", 23000)
    flow.send(block(flow, "10:05", 23100))
    series = line(flow)
    assert (series.volume, series.last_price) == (101, 23000)


def test_two_spreads_that_meet_count_once():
    flow = Flow(series="CUSG7")
    flow.trade("10:00", "6.8500")
    flow.trade("10:01", "0.0200", 4, series="CUSG7/H7")
    spread = line(flow, "CUSG7/H7")
    assert (spread.volume, spread.last_price) == (4, Decimal("0.0200"))
    assert spread.legs == [["CUSG7", -1], ["CUSH7", 1]]


def block(flow, clock, price):
    return Block(
        time=flow.time(clock), series="HSIG7", account="B", counterparty="S", side="buy",
        price=Decimal(price), quantity=100,
    )  # fmt: skip
