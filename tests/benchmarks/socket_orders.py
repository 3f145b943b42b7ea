"""Single orders on one order socket, durable and judged, and what their keys cost to keep.

    python -m tests.benchmarks.socket_orders [COMMANDS]

Each order or cancel is a message of its own with a random key, sent as fast as the server takes
them. The clock stops when all are answered and the rules have judged the last. The released version
has no socket, so the baseline is today's HTTP with 16 clients, on the same stack.
"""

import asyncio
import sys
from itertools import islice

from tests.benchmarks import http_orders
from tests.benchmarks.participant import Stopwatch, flow, market, message, order_socket, replies

COMMANDS = 200_000

_TIDY = """
from django.db import connection
from surveillance.journal import expiry
expiry.tidy(60)
connection.cursor().execute("VACUUM FULL journal_outboxbatch")
"""
_SIZES = """
    SELECT pg_total_relation_size('journal_usedkey') / count(*),
           pg_total_relation_size('journal_outboxbatch') / count(*)
    FROM journal_usedkey
"""


async def stream(stack, messages):
    async def send():
        for number, each in enumerate(messages):
            await socket.send(each, text=True)
            if not number % 100:
                await asyncio.sleep(0)  # to read

    async with order_socket(stack) as socket:
        await asyncio.gather(send(), replies(socket, len(messages)))


def measure(stack, bodies, commands):
    messages = [message(body) for body in islice(bodies, commands)]
    stopwatch = Stopwatch(stack)
    asyncio.run(stream(stack, messages))
    rate, spent = stopwatch.stop(commands)
    return f"{rate:,.0f} a second; {spent}"


def run(commands=COMMANDS):
    with market() as stack:
        bodies = flow()
        measure(stack, bodies, 4000)  # Fills the book.
        streamed = measure(stack, bodies, commands)
        stack.python(_TIDY)
        ((key, reply),) = stack.query(_SIZES)
        _, baseline = http_orders.measure(stack, bodies)
    return [
        f"On the socket: {streamed}",
        f"Over HTTP: {baseline}",
        f"A key is kept in {key + reply} bytes: {key} to find it, {reply} for replies and fills",
    ]


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
