"""Single orders over HTTP from 16 clients, beside the released version.

    python -m tests.benchmarks.http_orders

Each client keeps its connection open, gives every order a key, and waits for the reply before it
sends the next. The clock stops when the rules have judged the last order.
"""

import asyncio

from tests.benchmarks.participant import Stopwatch, flow, market, singly_over_http, spread
from tests.support.released import VERSION, released
from tests.support.stacks import MANAGE

CLIENTS, SECONDS = 16, 10


def measure(stack, bodies):
    asyncio.run(singly_over_http(stack, bodies, CLIENTS, 2))
    stopwatch = Stopwatch(stack)
    delays = asyncio.run(singly_over_http(stack, bodies, CLIENTS, SECONDS))
    rate, spent = stopwatch.stop(len(delays))
    return rate, f"{rate:,.0f} a second; {spread(delays)}; {spent}"


def run():
    with released() as release, market(release) as stack:
        before, old = measure(stack, flow())
    with market(MANAGE) as stack:
        now, new = measure(stack, flow())
    return [f"Today: {new}", f"{VERSION}: {old}", f"{now / before:.1f}× the released version"]


if __name__ == "__main__":
    print(*run(), sep="\n")
