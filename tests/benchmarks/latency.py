"""From the engine accepting a command to its alert arriving on each of 50 sockets.

    python -m tests.benchmarks.latency

Orders reach the live engine 50 times a second, through its inbox, all in one product. Every fifth
instruction ends with a block trade that is too small, which is an alert at once. The baseline is
the same alerts with no orders around them. The sender and the sockets share the machine.
"""

import asyncio
import json
import statistics
import time
from datetime import datetime
from decimal import Decimal
from itertools import islice
from multiprocessing import get_context

import django
from websockets.asyncio.client import connect

from engine.commands import Block
from tests.benchmarks.attached import attached_stack
from tests.benchmarks.day import orders
from tests.support.open_market import ACCOUNTS, open_market, series, session_cookie

SOCKETS, SECONDS, SENDS_A_SECOND, ALERT_EVERY = 50, 20, 50, 5


def send(batches, code):
    """In a process of its own, so that it never holds the interpreter against the listeners."""
    django.setup()
    from surveillance.journal import inbox

    start = time.perf_counter()
    for number, batch in enumerate(batches):
        time.sleep(max(0, start + number / SENDS_A_SECOND - time.perf_counter()))
        if number % ALERT_EVERY == 0:
            batch.append(Block(0, "A1", "A2", code, "buy", Decimal(23000), 1))
        if batch:
            inbox.send(batch, "benchmark")


async def listen(socket, count):
    heard = []
    while len(heard) < count:
        text = await socket.recv()
        if "invalid_block_trade" in text:
            heard.append((time.time(), text))
    return heard


async def measure(stack, cookie, flow, events_a_second, seconds):
    ((after,),) = stack.query("SELECT coalesce(max(seq), 0) FROM alerts_change")
    address = f"{stack.url.replace('http', 'ws', 1)}/ws/alerts/?after={after}"
    sockets = [
        await connect(address, origin=stack.url, additional_headers=cookie) for _ in range(SOCKETS)
    ]
    count = seconds * SENDS_A_SECOND // ALERT_EVERY
    each = events_a_second // SENDS_A_SECOND
    batches = [list(islice(flow, each)) for _ in range(seconds * SENDS_A_SECOND)]
    sender = get_context("spawn").Process(target=send, args=(batches, series("HSI")))
    sender.start()
    async with asyncio.timeout(10 * seconds):
        heard = await asyncio.gather(*(listen(socket, count) for socket in sockets))
    sender.join()
    await asyncio.gather(*(each.close() for each in sockets))
    delays = [
        1000 * (arrived - datetime.fromisoformat(json.loads(text)["alert"]["time"]).timestamp())
        for each in heard
        for arrived, text in each
    ]
    cuts = statistics.quantiles(delays, n=100)
    return f"median {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms, worst {max(delays):.0f} ms"


def run():
    with attached_stack() as stack:
        open_market(stack)
        cookie, flow = session_cookie(stack), orders(10**7, [series("HSI")], ACCOUNTS)
        asyncio.run(measure(stack, cookie, flow, 5000, 3))  # Fills the book.
        idle = asyncio.run(measure(stack, cookie, flow, 0, SECONDS // 2))
        busy = asyncio.run(measure(stack, cookie, flow, 5000, SECONDS))
    return [f"At 5,000 events a second, {SOCKETS} sockets: {busy}", f"With no other flow: {idle}"]


if __name__ == "__main__":
    print(*run(), sep="\n")
