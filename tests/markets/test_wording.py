from datetime import date
from decimal import Decimal
from typing import get_args

import pytest

from engine import commands as c
from engine import events as e
from engine.clock import at
from engine.rulebook.revisions import Revision
from engine.rulebook.series import Listing
from surveillance.markets.replay import order_words
from surveillance.markets.replay.scene import Scene
from surveillance.markets.replay.wording import WORDING

NOON = at(date(2017, 2, 6), "12:00")
S = "CUSG7"
TRADE = e.Traded(NOON, S, 7, 68500, 100, None, None, "C1", "X1", kind="block", moves_book=False)


def say(event, own_engine=True):
    """With o1, to buy 5 at 6.8500, in the book, and o2 inactive."""
    scene = Scene({"C1": "ABC"}, own_engine)
    scene.apply(e.Listed(0, S, Listing(S, "CUS", "CUS", Decimal("0.0001"))))
    scene.apply(e.Accepted(0, S, "o1", "C1", "buy", 68500, 5))
    scene.apply(e.Inactivated(0, S, "o2", "C1"))
    what, detail, _ = WORDING[type(event)](event, scene)
    return f"{what}: {detail}"


def test_every_kind_of_event_has_a_wording():
    assert set(WORDING) == set(e.EVENTS)


def test_every_validity_cause_and_kind_of_trade_has_a_wording():
    assert set(order_words.VALIDITIES) == set(get_args(c.Validity))
    assert set(order_words.CAUSES) == set(get_args(e.Cause))
    assert set(order_words.TRADES) == set(get_args(e.TradeKind))


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (e.Accepted(0, S, "o3", "C1", "sell", 68510, 1200, "fok"),
         "Order entered: Sell 1,200 at 6.8510. Fill or kill."),
        (e.Accepted(0, S, "o2", "C1", "buy", None, 2),
         "Order activated: Buy 2 at the opening price."),
        (e.Accepted(0, S, "quote-9", "M", "buy", 68400, 10), "Quote entered: Buy 10 at 6.8400."),
        (e.Accepted(0, S, "bait-4", "C1", "buy", 68400, 1, bait_of="s1"),
         "Bait entered: Buy 1 at 6.8400. It stands for the spread order s1."),
        (e.Amended(0, S, "o1", "C1", "buy", 68501, 5, False),
         "Order amended: Buy 5 at 6.8500 becomes 5 at 6.8501. It loses its place."),
        (e.Amended(0, S, "o2", "C1", "buy", 68501, 5, False),
         "Order amended: Now buy 5 at 6.8501. It is not in the book."),
        (e.Cancelled(0, S, "o1", "C1", 5, "exchange", "Obvious error"),
         "Order cancelled: Buy 5 at 6.8500. By the exchange. Obvious error."),
        (e.Inactivated(0, S, "o1", "C1", "site"),
         "Order made inactive: Buy 5 at 6.8500. After a site failure."),
        (e.Rejected(0, S, "", "C1", "quote_request", "Not open"),
         "Quote request rejected: Not open."),
        (TRADE, "Block trade: 100 at 6.8500, bought by C1 (ABC), sold by X1."),
        (e.TradeStruck(0, S, TRADE, "Out of priority"),
         ("Trade 7 struck out: 100 at 6.8500, bought by C1 (ABC), sold by X1. Out of priority. "
          "Its positions are reversed.")),
        (e.BlockRefused(0, S, "X1", "C1", 49, 50),
         "Block trade refused: 49 with C1 (ABC). The minimum is 50."),
        (e.BulletinPosted(0, S, "b", "C1", "buy 1 CUSG7; sell 1 CUSH7", -200),
         "Posted on the bulletin board: Buy 1 CUSG7; sell 1 CUSH7, at a net price of -0.0200."),
        (e.VcmTriggered(0, S, 68000, 64600, 71400, 71401, "o1", "C1", NOON),
         ("VCM triggered: A trade at 7.1401 was stopped. Limits are 6.4600 to 7.1400 until "
          "12:00:00.")),
        (e.SignalChanged(0, "typhoon", True), "Weather: Typhoon signal 8 or above is in force."),
        (e.UnderlyingQuoted(0, "HKB", Decimal("66.50"), None, Decimal("66.55")),
         "Underlying share: Bid 66.50, last 66.55."),
        (e.Revised(0, Revision(4, {}, date(2017, 3, 1))),
         "Parameters changed: Version 4, in force from 1 Mar 2017."),
        (e.Interrupted(0, NOON),
         "Exchange not running: Nobody could send anything until 12:00:00 on 6 Feb 2017."),
        (e.PositionSet(0, S, "C1", -1500), "Position stated: It is -1,500."),
        (e.RiskLimitsSet(0, "", "C1", 5, 0),
         "Risk controls set: Largest order: 5. Largest position: no limit."),
    ],
    ids=lambda value: type(value).__name__,
)  # fmt: skip
def test_an_event_reads_as_a_person_would_say_it(event, words):
    assert say(event) == words


def test_a_venue_removing_a_filled_order_is_no_cancellation():
    filled = e.Cancelled(0, S, "o1", "", 5, reason="Filled")
    assert say(filled, own_engine=False) == "Order filled: Buy 5 at 6.8500."
