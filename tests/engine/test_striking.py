"""Striking out error trades (Rule 819B)."""

from datetime import date

import pytest

from engine.events import AuctionCalled, TradeStruck, VcmTriggered
from tests.engine.pit import Pit


def after_an_error(clock="10:00"):
    """Trade 1 is at 20,000, and trade 2, a minute later, at 20,900."""
    pit = Pit(clock)
    pit.trade(20000)
    pit.at(f"{clock[:-1]}1")
    pit.sell("s", 3, 20900)
    pit.buy("fat", 3, 20900)
    return pit


def test_positions_and_the_last_price_go_back():
    pit = after_an_error()
    struck, _ = pit.do("strike_out", trade_ids="2", reason="Claimed")
    assert (struck.trade.trade_id, struck.before.trade_id, struck.was_last) == (2, 1, True)
    assert pit.position("FAT") == pit.position("S") == 0
    market = pit.exchange.state.markets["HSIG7"]
    assert market.last_price == pit.mirror.series["HSIG7"].last_price == 20000


def test_a_struck_trade_is_no_reference_for_the_vcm():
    pit = after_an_error()
    pit.at("10:20").do("strike_out", trade_ids="2")
    pit.trade(21001)
    assert [event.reference for event in pit.of(VcmTriggered)] == [20000]


@pytest.mark.parametrize(
    ("traded", "struck", "day", "next_auction"),
    [("11:50", "12:10", 6, "12:30"), ("16:20", "16:40", 7, "08:45")],
)
def test_nor_is_it_the_next_auctions_reference(traded, struck, day, next_auction):
    pit = after_an_error(traded)
    pit.at(struck).do("strike_out", trade_ids="2")
    pit.at(next_auction, date(2017, 2, day))
    called = [e for e in pit.events if isinstance(e, AuctionCalled) and e.series == "HSIG7"]
    assert called[-1].reference == 20000


def test_every_leg_of_a_spread_goes_with_the_one_named():
    pit = after_an_error()
    pit.sell("a", 1, 3000, series="HSIG7/H7")
    pit.buy("b", 1, 3000, series="HSIG7/H7")
    pit.do("strike_out", series="HSIH7", trade_ids="4")
    assert [event.trade.series for event in pit.of(TradeStruck)] == ["HSIG7", "HSIH7"]


@pytest.mark.parametrize(
    ("clock", "fields", "told"),
    [
        ("10:31", {"trade_ids": "2"}, "of the last 30 minutes"),
        ("10:02", {"trade_ids": "2 3"}, "Trade 3 is not"),
        ("10:02", {"trade_ids": "2", "series": "HSIH7"}, "not one of HSIH7's"),
        ("10:02", {"trade_ids": "2, 1"}, "whole numbers"),
        ("10:02", {"trade_ids": "9" * 5000}, "whole numbers"),
    ],
)
def test_a_refusal_strikes_out_nothing(clock, fields, told):
    pit = after_an_error()
    pit.at(clock).do("strike_out", **fields)
    assert told in pit.refusal and pit.position("FAT") == 3


def test_a_trade_is_struck_out_once_up_to_the_last_moment():
    pit = after_an_error()
    pit.at("10:30:59.999").do("strike_out", trade_ids="2 2")
    pit.do("strike_out", trade_ids="2")
    assert "struck out already" in pit.refusal and pit.position("FAT") == 0
