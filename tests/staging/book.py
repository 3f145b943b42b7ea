"""A made-up book with honest traffic in it, in which episodes are staged one after another."""

import random
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from engine.clock import SECOND, at, isoformat
from engine.commands import Amend, Cancel, New
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over, shipped_rulebook

SERIES, MIDDLE = "STG", 5000
MARKET = '[products.STG]\ntick = "1"\ncalendar = "every_day"\n'
OTHER = {"buy": "sell", "sell": "buy"}
SIGN = {"buy": 1, "sell": -1}
HONEST = [f"H{number}" for number in range(40)]


class Shape(NamedTuple):
    weights: tuple = (1,) * 8
    """The depth at each price, best first."""
    orders: int = 4
    """At each price."""
    step: int = 1
    """Ticks from one price to the next."""


FLAT = Shape()
RISING = Shape((1, 2, 3, 4, 4, 4, 4, 4), orders=6)
THIN = Shape((1, 1, 1), orders=1, step=3)


class StagedBook:
    """Honest accounts trade on both sides, and cancel and replace their orders, at random."""

    def __init__(self, seed):
        self.random, self.exchange = random.Random(seed), Exchange()
        self.now = self.start = at(date(2017, 2, 6), "01:00")
        self.market, self.rows, self.shape, self.depth, self.pace = MARKET, [], FLAT, 1, 1
        for command in opening_commands(lay_over(shipped_rulebook(), MARKET, "staged"), self.now):
            self.exchange.submit(command)
        self.orders = self.exchange.state.orders

    def scene(self, depth, shape=FLAT, pace=1):
        """A new book, with `depth` at the best prices and `pace` honest actions a second."""
        self.now += 70 * SECOND
        for order_id in list(self.orders):
            self.cancel(order_id)
        self.shape, self.depth, self.pace = shape, max(depth, 1), pace
        for side in SIGN:
            for level in range(len(shape.weights)):
                self.restock(side, level)
        self.start = self.now + SECOND
        self.until(0)

    def price(self, side, level):
        return MIDDLE - SIGN[side] * (1 + level * self.shape.step)

    def queue(self, side, level):
        book = self.exchange.state.markets[SERIES].side(side)
        return list(book.levels.get(SIGN[side] * self.price(side, level), {}).values())

    def restock(self, side, level):
        whole = self.depth * self.shape.weights[level]
        lacking = whole - sum(o.quantity for o in self.queue(side, level) if o.account in HONEST)
        while lacking > 0:
            usual = whole / self.shape.orders
            size = min(max(round(usual * self.random.uniform(0.3, 1.7)), 1), lacking)
            self.new(self.random.choice(HONEST), side, level, size)
            lacking -= size

    def until(self, seconds):
        """Honest traffic, up to that long after the scene's start."""
        end, chance = self.start + round(seconds * 1e6) * 1000, self.random
        while (time := self.now + int(chance.expovariate(self.pace) * 1e6) * 1000) < end:
            self.now, side = time, chance.choice(list(SIGN))
            trades = chance.random() < 0.2
            level = 0 if trades else chance.randrange(len(self.shape.weights))
            queue = self.queue(side, level)
            if trades and queue and queue[0].account in HONEST:
                self.take(OTHER[side], chance.randint(1, queue[0].quantity))
            elif not trades and (honest := [o for o in queue if o.account in HONEST]):
                self.cancel(chance.choice(honest).order_id)
            self.restock(side, level)
        self.now = max(self.now, end)

    def pause(self, seconds):
        """Honest traffic, which puts off the rest of the scene by that long."""
        before = self.now
        self.until((before - self.start) / SECOND + seconds)
        self.start += self.now - before

    def take(self, side, quantity, account=None):
        """Trade at the best price, by default for an honest account that has no order there."""
        there = {order.account for order in self.queue(OTHER[side], 0)}
        account = account or self.random.choice([each for each in HONEST if each not in there])
        return self._new(account, side, self.price(OTHER[side], 0), quantity, "fak")

    def fill(self, order_id, quantity):
        """An honest account trades through the queue ahead of this order, and with it."""
        order = self.orders[order_id]
        queue = self.queue(order.side, 0)
        ahead = sum(each.quantity for each in queue[: queue.index(order)])
        self.take(OTHER[order.side], ahead + quantity)
        self.restock(order.side, 0)

    def new(self, account, side, level, quantity):
        return self._new(account, side, self.price(side, level), quantity, "day")

    def amend(self, order_id, level=None, quantity=None):
        order = self.orders[order_id]
        price = None if level is None else Decimal(self.price(order.side, level))
        self._row("amend", order_id, order.account, "", price or "", quantity or "", "")
        self.exchange.submit(Amend(self.now, SERIES, order_id, order.account, price, quantity))

    def cancel(self, order_id):
        if order := self.orders.get(order_id):
            self._row("cancel", order_id, order.account, "", "", "", "")
            self.exchange.submit(Cancel(self.now, SERIES, order_id, order.account))

    def colleague(self, account):
        """Another account of the same holder."""
        self.market += f'[accounts.{account}-2]\nholder = "{account}"\n'
        return f"{account}-2"

    def write(self, folder):
        """Returns the order file and the market file."""
        orders, market = folder / "staged.csv", folder / "staged.toml"
        header = "time,series,action,order_id,account,side,price,quantity,validity\n"
        orders.write_text(header + "".join(self.rows))
        market.write_text(self.market)
        return orders, market

    def _new(self, account, side, price, quantity, validity):
        order_id = str(len(self.rows))
        self._row("new", order_id, account, side, price, quantity, validity)
        order = New(self.now, SERIES, order_id, account, side, Decimal(price), quantity)
        order.validity = validity
        self.exchange.submit(order)
        return order_id

    def _row(self, *cells):
        self.rows.append(",".join(map(str, (isoformat(self.now), SERIES, *cells))) + "\n")
