import random

from engine.clock import at
from engine.commands import Clock
from engine.events import Opened, Rejected, Traded, VcmTriggered
from tests.engine.naive import Naive, Order, ms
from tests.engine.pit import MONDAY, Pit

MIDNIGHT = at(MONDAY)


def run_a_day(seed):
    chance = random.Random(seed)
    pit, naive = Pit("08:40", market='[previous_close]\nHSIG7 = "200"'), Naive(200)
    width, middle, pace = chance.choice((2, 6, 14)), 200, chance.choice((15_000, 40_000, 200_000))
    time = ms("08:40")
    while time < ms("16:35"):
        time += chance.choice((0, 500, 1000, chance.randrange(4 * pace), 60_000 - time % 60_000))
        pit.now = MIDNIGHT + time * 1_000_000
        pit.send(Clock(pit.now))
        naive.advance(time)
        middle = max(50, middle + chance.choice((-2, -1, 0, 0, 1, 2)))
        price, quantity = middle + chance.randint(-width, width), chance.randint(1, 6)
        order_id, roll = f"o{chance.randrange(60)}", chance.random()
        if roll < 0.65:
            side = chance.choice(("buy", "sell"))
            price = None if chance.random() < 0.15 else price
            validity = chance.choice(("day",) * 5 + ("fak", "fok"))
            pit.order(side, order_id, quantity, price, validity=validity)
            taken = naive.new(Order(order_id, side, price, quantity, validity))
        elif roll < 0.85:
            price, quantity = chance.choice(((price, None), (None, quantity), (price, quantity)))
            pit.change("amend", order_id, price=price, quantity=quantity)
            taken = naive.amend(order_id, price, quantity)
        else:
            pit.change("cancel", order_id)
            taken = naive.cancel(order_id)
        assert (type(pit.last[0]) is not Rejected) == taken, (seed, pit.last)
        for side in ("buy", "sell"):
            wanted = [f"{o.id} {o.quantity} @ {o.price}" for o in naive.queue(side)]
            assert pit.book(side) == wanted, (seed, pit.last)
    trades, triggers = pit.of(Traded, pit.events), pit.of(VcmTriggered, pit.events)
    assert [(t.buy_order, t.sell_order, t.price, t.quantity) for t in trades] == naive.trades
    assert [((t.time - MIDNIGHT) // 10**6, t.lower, t.upper) for t in triggers] == naive.triggers
    return len(trades), len(triggers), len(pit.of(Opened, pit.events))


def test_the_fast_book_agrees_with_a_naive_one_through_auctions_and_the_vcm():
    trades, triggers, openings = map(sum, zip(*map(run_a_day, range(16)), strict=True))
    assert trades > 2000 and triggers > 10 and openings > 10
