"""The engine, with every check on and every event emitted, beside two other Python order books.

    python -m tests.benchmarks.engine

All three get the same orders and cancels, already parsed. The peers have no auction, clock or
checks, so they match a pre-open's orders as they come. Each figure is the best of several turns,
in CPU time. Setting up, which for our engine is reading its rulebook, is not timed.
"""

import gc
import os
import random
import time
from collections import deque
from decimal import Decimal
from functools import partial
from pathlib import Path

import pyorderbook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine

from engine.clock import SECOND, at
from engine.commands import Cancel, New
from engine.exchange import Exchange, opening_commands
from engine.market_file import shipped_rulebook
from tests.engine import shanghai
from tests.engine.pit import MONDAY

DEPTH, TURNS = 4000, 5


def deep_book(count=100_000):
    """Random flow around a book of 4,000 orders. One new order in twenty crosses."""
    chance, now = random.Random(1), at(MONDAY, "10:00")
    commands, exchange, ids = opening_commands(shipped_rulebook(), now), Exchange(), []
    deque(map(exchange.submit, commands), 0)
    live = exchange.state.orders
    while len(commands) < count:
        now += SECOND // 100
        if len(live) > DEPTH:
            index = chance.randrange(len(ids))
            ids[index], ids[-1] = ids[-1], ids[index]
            if (order_id := ids.pop()) not in live:
                continue
            command = Cancel(now, "HSIG7", order_id, "A")
        else:
            side, sign = chance.choice((("buy", 1), ("sell", -1)))
            away = -chance.randint(0, 20) if chance.random() < 0.05 else chance.randint(1, 200)
            price, quantity = Decimal(23000 - sign * away), chance.randint(1, 10)
            ids.append(str(len(commands)))
            command = New(now, "HSIG7", ids[-1], "A", side, price, quantity)
        exchange.submit(command)
        commands.append(command)
    return commands


def ours(commands):
    exchange = Exchange()
    start = next(index for index, command in enumerate(commands) if type(command) is New)
    deque(map(exchange.submit, commands[:start]), 0)
    rest, submit = commands[start:], exchange.submit

    def work():
        for command in rest:
            submit(command)

    return work


def rows(commands):
    return [
        (c.order_id, c.side == "buy", float(c.price), c.quantity, c.validity != "day")
        if type(c) is New
        else (c.order_id, None, None, None, True)
        for c in commands
        if type(c) in (New, Cancel)
    ]


def light(commands):
    book, orders, flow = LightMatchingEngine(), {}, rows(commands)

    def work():
        for order_id, buying, price, quantity, remove in flow:
            if price is not None:
                orders[order_id], _ = book.add_order("X", price, quantity, 1 if buying else 2)
            if remove and (order := orders.pop(order_id, None)) and order.leaves_qty:
                book.cancel_order(order.order_id, "X")

    return work


def pyorder(commands):
    book, orders, flow = pyorderbook.Book(), {}, rows(commands)

    def work():
        for order_id, buying, price, quantity, remove in flow:
            if price is not None:
                make = pyorderbook.bid if buying else pyorderbook.ask
                orders[order_id] = order = make("X", price, quantity)
                book.match(order)
            if remove and (order := orders.pop(order_id, None)) and order.quantity:
                book.cancel(order)

    return work


ENGINES = {"Harbourwatch": ours, "lightmatchingengine": light, "pyorderbook": pyorder}


def seconds(prepare):
    work = prepare()
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(name, commands):
    count = sum(type(command) in (New, Cancel) for command in commands)
    turns = [[seconds(partial(each, commands)) for each in ENGINES.values()] for _ in range(TURNS)]
    rates = [count / min(times) for times in zip(*turns, strict=True)]
    figures = ", ".join(f"{who} {rate:,.0f}" for who, rate in zip(ENGINES, rates, strict=True))
    lead = rates[0] / max(rates[1:])
    return f"{name} ({count:,} commands), a second: {figures}; {lead:.1f}× the faster peer"


def run() -> list[str]:
    lines = [compare(f"Random book {DEPTH:,} deep", deep_book())]
    folder = os.environ.get("HARBOURWATCH_SAMPLES")
    if not folder:
        return [*lines, "Shanghai days: skipped, since HARBOURWATCH_SAMPLES is not set"]
    days = {code: shanghai.commands(Path(folder), code) for code in shanghai.CODES}
    return lines + [compare(f"Shanghai {code}", commands) for code, commands in days.items()]


if __name__ == "__main__":
    print(*run(), sep="\n")
