"""A trading day in a few lines, through the real engine and the real rules."""

from datetime import date
from decimal import Decimal

from engine.clock import at
from engine.commands import Clock, New
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over, shipped_rulebook
from surveillance.rules.survey import Survey
from surveillance.rules.table import RULES

MONDAY = date(2017, 2, 6)


class Flow:
    """Times are "HH:MM[:SS[.ffffff]]" on `day`, which a test may move on."""

    def __init__(self, market="", day=MONDAY, series="HSIG7", rules=RULES):
        self.day, self.series = day, series
        self.exchange, self.survey = Exchange(), Survey(rules=rules)
        self.commands, self.events, self.findings, self.records = [], [], [], []
        self.send(*opening_commands(lay_over(shipped_rulebook(), market, "test"), at(day)))

    def time(self, clock):
        return at(self.day, clock)

    def send(self, *commands):
        events = [event for command in commands for event in self.exchange.submit(command)]
        output = self.survey.feed(events)
        self.commands += commands
        self.events += events
        self.findings += output.findings
        self.records += output.records
        return events

    def order(self, clock, side, quantity, price, account=None, series=None, **fields):
        """Returns the order's id. With no price it is an auction order."""
        order_id = fields.pop("order_id", None) or f"o{len(self.commands)}"
        fields.setdefault("order_type", "auction" if price is None else "limit")
        limit = None if price is None else Decimal(str(price))
        series, account = series or self.series, account or f"A{len(self.commands)}"
        self.send(New(self.time(clock), series, order_id, account, side, limit, quantity, **fields))
        return order_id

    def trade(self, clock, price, quantity=1, buyer="B", seller="S", series=None):
        self.order(clock, "sell", quantity, price, seller, series)
        self.order(clock, "buy", quantity, price, buyer, series)

    def until(self, clock):
        self.send(Clock(self.time(clock)))

    def found(self, rule, change="raised"):
        return [f for f in self.findings if f.flag.rule == rule and f.change == change]
