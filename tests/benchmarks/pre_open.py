"""One change to a pre-open of 10,000 resting orders, judged by every rule.

    python -m tests.benchmarks.pre_open

The baseline works the opening price out afresh from the orders, once. Trying each order that way
would take 10,000 times as long.
"""

import random
import statistics
import time
from decimal import Decimal

from engine.commands import Cancel, New
from tests.flow import Flow

RESTING, CHANGES = 10_000, 500


def measure(name, accounts, wrong):
    chance, flow = random.Random(1), Flow('[previous_close]\nHSIG7 = "23000"')
    now = flow.time("08:50")

    def order(number):
        side, sign = chance.choice((("buy", 1), ("sell", -1)))
        price = Decimal(23000 - sign * 50 + round(chance.gauss(0, 120)))
        account, quantity = f"A{chance.randrange(accounts)}", chance.randint(1, 10)
        return New(now, "HSIG7", str(number), account, side, price, quantity)

    flow.send(*map(order, range(RESTING)))
    for number in range(wrong):
        flow.send(New(now, "HSIG7", f"w{number}", "FAT", "buy", Decimal(25300), 1000))
    assert bool(flow.found("obvious_error")) == bool(wrong)
    times = []
    for number in range(CHANGES):
        command = order(RESTING + number) if number % 2 else Cancel(now, "HSIG7", str(number))
        events = flow.exchange.submit(command)
        start = time.process_time()
        flow.survey.feed(events)
        times.append(1000 * (time.process_time() - start))
    state = flow.survey.runners["HSI"].view.series["HSIG7"]
    start = time.process_time()
    state.ladder().opening(23000)
    baseline = 1000 * (time.process_time() - start)
    cuts = statistics.quantiles(times, n=100)
    return (
        f"{name}: median {cuts[49]:.2f} ms, p99 {cuts[98]:.2f} ms "
        f"(one opening price afresh: {baseline:.1f} ms)"
    )


def run():
    return [
        measure("200 accounts", 200, wrong=0),
        measure("An account an order", 10**9, wrong=0),
        measure("200 accounts, an error flagged", 200, wrong=30),
    ]


if __name__ == "__main__":
    print(*run(), sep="\n")
