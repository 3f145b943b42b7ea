"""An exchange to test in a few lines. After every command its mirror must equal its books."""

from datetime import date
from decimal import Decimal
from functools import cache

from engine import commands
from engine.book.mirror import Mirror
from engine.clock import at, time_of_day
from engine.events import Cancelled, PhaseChanged, Rejected, Traded
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over, shipped_rulebook

MONDAY = date(2017, 2, 6)
HALF_DAY = date(2017, 1, 27)


@cache
def rulebook(market=""):
    return lay_over(shipped_rulebook(), market, "test")


def money(price):
    return None if price is None else Decimal(str(price))


def assert_mirrored(exchange, mirror, codes=None):
    for series, market in exchange.state.markets.items():
        if codes is not None and series not in codes:
            continue
        mirrored = mirror.series[series]
        assert mirrored.phase is market.phase, series
        for side in ("buy", "sell"):
            sign = market.side(side).sign
            seen = sorted(
                mirrored.on_side(side), key=lambda o: (o.price is not None, -(o.price or 0) * sign)
            )
            assert [(o.order_id, o.account, o.price, o.quantity) for o in seen] == [
                (o.order_id, o.account, o.price, o.quantity) for o in market.side(side)
            ], series


class Pit:
    """An order's account is its id in capitals unless one is given."""

    def __init__(self, clock="10:00", series="HSIG7", market="", day=MONDAY):
        self.series, self.day, self.now = series, day, at(day)
        self.exchange, self.mirror, self.events, self.last = Exchange(), Mirror(), [], []
        for command in opening_commands(rulebook(market), self.now):
            self.send(command)
        self.at(clock)

    def send(self, command):
        self.last = self.exchange.submit(command)
        self.events += self.last
        for event in self.last:
            self.mirror.apply(event)
        assert_mirrored(self.exchange, self.mirror, {getattr(e, "series", "") for e in self.last})
        return self.last

    def at(self, clock, day=None):
        self.day = day or self.day
        self.now = at(self.day, clock)
        self.send(commands.Clock(self.now))
        return self

    def do(self, action, **fields):
        kind = commands.COMMANDS[action]
        for name in ("price", "bid", "ask"):
            if name in fields:
                fields[name] = money(fields[name])
        if "series" in kind.__struct_fields__:
            fields.setdefault("series", self.series)
        return self.send(kind(self.now, **fields))

    def order(self, side, order_id, quantity, price=None, **fields):
        fields.setdefault("account", order_id.upper())
        fields.setdefault("order_type", "auction" if price is None else "limit")
        return self.do(
            "new", order_id=order_id, side=side, quantity=quantity, price=price, **fields
        )

    def buy(self, *args, **fields):
        return self.order("buy", *args, **fields)

    def sell(self, *args, **fields):
        return self.order("sell", *args, **fields)

    def change(self, action, order_id, **fields):
        return self.do(action, order_id=order_id, series="", **fields)

    def trade(self, price, quantity=1, series=None):
        self.sell("seller", quantity, price, series=series or self.series)
        self.buy("buyer", quantity, price, series=series or self.series)

    def format_price(self, series, ticks):
        return None if ticks is None else f"{self.mirror.series[series].listing.price(ticks):f}"

    def of(self, kind, events=None):
        return [e for e in (self.last if events is None else events) if type(e) is kind]

    def trades(self):
        """The last command's, as "buy order/sell order quantity series @ price"."""
        return [
            f"{t.buy_order}/{t.sell_order} {t.quantity} {t.series} @ "
            f"{self.format_price(t.series, t.price)}"
            for t in self.of(Traded)
        ]

    def book(self, side, series=None):
        """In priority, as "id quantity @ price". A bait is "~" and its spread order's id."""
        series = series or self.series
        return [
            f"{'~' + o.bait_of.order_id if o.bait_of else o.order_id} {o.quantity} @ "
            f"{self.format_price(series, o.price)}"
            for o in self.exchange.state.markets[series].side(side)
        ]

    def cancelled(self):
        return {event.order_id: event.cause for event in self.of(Cancelled)}

    def phases(self, series=None):
        return [
            f"{time_of_day(event.time)[:5]} {event.phase}"
            for event in self.of(PhaseChanged, self.events)
            if event.series == (series or self.series)
        ]

    def phase(self, series=None):
        return self.mirror.series[series or self.series].phase

    def position(self, account, series=None):
        return self.exchange.state.markets[series or self.series].positions[account]

    @property
    def refusal(self):
        """Why the last command was rejected; blank if it was not."""
        return "; ".join(event.reason for event in self.of(Rejected))
