"""Whatever kind of command names a client, its trades name that client too."""

from decimal import Decimal

import pytest

from engine import commands as c
from engine.events import Traded
from tests.flow import Flow

LOW, HIGH = Decimal("6.85"), Decimal("6.86")
BOTH = "buy 5 CUSG7 @ 6.85; buy 5 CUSH7 @ 6.85"
FLY = "buy 1 GDUG7; sell 2 GDUH7; buy 1 GDUJ7"


def offers(now):
    return [c.New(now, s, s, "B", "sell", LOW, 5, client="L") for s in ("CUSG7", "CUSH7")]


def sent_for_k(now):
    """By kind, commands with which A trades for its client K, against B's client L."""
    gold = [c.Quote(now, f"GDU{m}7", "Z", Decimal(39), Decimal(41), 1) for m in "GHJ"]
    return {
        "new": [*offers(now), c.New(now, "CUSG7", "1", "A", "buy", LOW, 5, client="K")],
        "quote": [*offers(now), c.Quote(now, "CUSG7", "A", LOW, HIGH, 5, client="K")],
        "quote that had no client": [
            c.Quote(now, "CUSG7", "A", LOW, HIGH, 5),
            c.Quote(now, "CUSG7", "A", LOW, HIGH, 5, client="K"),
            *offers(now),
        ],
        "block": [c.Block(now, "A", "B", "CUSG7", "sell", LOW, 50, "", "", "K", "L")],
        "non_standard": [*offers(now), c.NonStandard(now, BOTH, "1", "A", "K")],
        "bulletin": [
            c.BulletinPost(now, "buy 5 CUSG7; sell 5 CUSH7", "1", "A", Decimal(0), "K"),
            c.BulletinAmend(now, "1", "A"),
            c.BulletinAccept(now, "sell 5 CUSG7 @ 6.85; buy 5 CUSH7 @ 6.85", "1", "B", "L"),
        ],
        "tailor_made": [
            *gold,
            c.TailorMade(now, FLY, "1", "A", "buy", Decimal(0), 1, "K"),
            c.TailorMade(now, FLY, "2", "B", "sell", Decimal(0), 1, "L"),
        ],
    }


@pytest.mark.parametrize("kind", sent_for_k(0))
def test_trades_name_the_clients(kind):
    flow = Flow(rules=())
    for command in sent_for_k(flow.time("10:00"))[kind]:
        flow.send(command)
    trades = [event for event in flow.events if isinstance(event, Traded)]
    assert trades
    for trade in trades:
        sides = {trade.buy_account: trade.buy_client, trade.sell_account: trade.sell_client}
        assert sides == {"A": "K", "B": "L"}
