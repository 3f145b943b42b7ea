"""A book of ten lots at each of six prices a side, and the patterns played in it."""

from decimal import Decimal

from engine.clock import SECOND, at
from engine.commands import Amend, Cancel, Clock, New
from tests.flow import Flow

MARKET = """
[previous_close]
HSIG7 = "23000"
[accounts.X]
participant = "ABC"
holder = "Fund One"
[accounts.X2]
participant = "DEF"
holder = "Fund One"
"""


class Pit(Flow):
    """Times are seconds from `start`. The best bid is 22,999, and the best ask 23,002."""

    def __init__(self, market="", start="10:00"):
        super().__init__(MARKET + market)
        self.start = at(self.day, start)
        for level in range(6):
            self.new(0, "buy", 10, 22999 - level, f"B{level}")
            self.new(0, "sell", 10, 23002 + level, f"S{level}")

    def after(self, seconds):
        return self.start + round(seconds * 1000) * SECOND // 1000

    def new(self, seconds, side, quantity, price, account="X", **fields):
        order_id, time = f"o{len(self.commands)}", self.after(seconds)
        order = New(time, self.series, order_id, account, side, Decimal(price), quantity, **fields)
        self.send(order)
        return order_id

    def cancel(self, seconds, *order_ids):
        for each in order_ids:
            self.send(Cancel(self.after(seconds), self.series, each, self._account(each)))

    def amend(self, seconds, order_id, price=None, quantity=None):
        time, price = self.after(seconds), price and Decimal(price)
        self.send(Amend(time, self.series, order_id, self._account(order_id), price, quantity))

    def _account(self, order_id):
        return self.exchange.state.orders[order_id].account

    def cross(self, seconds, quantity, price, buyer="X", seller="X"):
        self.new(seconds, "sell", quantity, price, seller)
        self.new(seconds, "buy", quantity, price, buyer)

    def spoof(self, at=0, real=2, large=30, age=2, delay=1, account="X", price=22999):
        """It sells at 23,001 while it bids. Returns the ids of the two orders."""
        real_id = self.new(at + 1, "sell", real, 23001)
        large_id = self.new(at + 2, "buy", large, price, account)
        self.new(at + 2 + age, "buy", real, 23001, "T")
        self.cancel(at + 2 + age + delay, large_id)
        return real_id, large_id

    def flip(self, at=0, large=20, life=0.6, gap=0.002):
        """It bids at 22,999, and then sells 4 there."""
        large_id = self.new(at + 1, "buy", large, 22999)
        self.cancel(at + 1 + life, large_id)
        return large_id, self.new(at + 1 + life + gap, "sell", 4, 22999)

    def settled(self, rule):
        """The rule's alerts as they stand once every wait has run out."""
        self.send(Clock(self.exchange.state.now + 15 * SECOND))
        return [*{f.episode: f.flag for f in self.findings if f.flag.rule == rule}.values()]


def rigged_opening(bid=30, offer=60, market=""):
    """Without X's bid, 80 would trade at 23,000."""
    flow = Flow(MARKET + market)
    for side, quantity, price in (
        ("buy", 60, 23200), ("buy", 60, 23000), ("sell", 20, 23000), ("sell", 20, 23160),
    ):  # fmt: skip
        flow.order("08:50", side, quantity, price)
    flow.order("09:05", "sell", offer, None, "X", order_id="offer")
    flow.order("09:12", "buy", bid, None, "X", order_id="bid")
    flow.until("09:16")
    return flow


def marked_close(held=100, others=0, step=12, market=""):
    """From 23,000, X buys 5 and then 5 more, each a step higher."""
    position = f'[[positions]]\naccount = "X"\nseries = "HSIG7"\nquantity = {held}\n'
    flow = Flow(MARKET + position + market)
    flow.trade("16:20", 23000)
    if others:
        flow.trade("16:29:10", 23000, others)
    flow.trade("16:29:20", 23000 + step, 5, buyer="X")
    flow.trade("16:29:50", 23000 + 2 * step, 5, buyer="X")
    flow.until("16:31")
    return flow
