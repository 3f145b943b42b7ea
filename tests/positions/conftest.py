from datetime import date

import pytest

from engine.clock import at
from engine.commands import Clock
from surveillance.journal import inbox
from surveillance.journal.live import LiveEngine
from surveillance.reference import revisions
from tests.flow import Flow
from tests.support.journal import judge

MARKET = """
accounts.B = {holder = "港灣基金", participant = "ABC"}
accounts.C = {holder = "港灣基金", participant = "XYZ"}
accounts.S = {holder = "=Seller <b>", participant = "XYZ"}
previous_close.HSIG7 = "22900"
"""


class Market:
    """The live engine and the rules, turned by hand. A `Flow` writes the orders."""

    def __init__(self):
        revisions.load(MARKET, "test", None, "test")
        self.engine = LiveEngine(simulated=True)
        self.flow = Flow(MARKET, series="CUSG7", rules=[])
        self.sent, self.now = len(self.flow.commands), self.flow.time("00:00")
        self.turn()

    def turn(self):
        for command in self.flow.commands[self.sent :]:
            self.engine.submit(command)
            self.now = command.time
        self.sent = len(self.flow.commands)
        self.engine.turn(self.now, speed=0)
        self.feed = judge(self.engine.feed)

    def until(self, day, clock):
        self.flow.day = date(2017, 2, day)
        self.flow.send(Clock(at(self.flow.day, clock)))
        self.turn()


@pytest.fixture
def market(db):
    """On 6 February the fund buys 2,100 CUSG7 in two accounts, and 7.8 delta of index futures."""
    market = Market()
    flow = market.flow
    flow.trade("09:30", "6.8500", 1000, "B")
    flow.trade("10:15", "6.8520", 600, "C")
    flow.trade("11:00", "6.8540", 500, "B")
    flow.trade("11:10", 23000, 10, "B", series="HSIG7")
    flow.trade("11:20", 23050, 4, "S", "B", series="HSIG7")
    flow.trade("11:30", 23000, 9, "B", series="MHIG7")
    market.until(6, "12:00")
    return market


@pytest.fixture
def answering(market, monkeypatch):
    """The engine takes its turn while a view waits for it."""
    wait = inbox.wait
    monkeypatch.setattr(inbox, "wait", lambda *asked: market.turn() or wait(*asked))
    return market
