"""From a participant sending an order to its alert arriving on each of 50 sockets.

    python -m tests.benchmarks.latency

5,000 single orders and cancels a second go to the order socket, all in one product and each with a
key. Ten times a second one is a block trade that is too small, which is an alert at once. A delay
counts from when the order was due to be sent. The released version has no socket and cannot take
single orders at this rate, so it is sent the same flow over HTTP, in lists of 100.
"""

import asyncio
import json
import time
from itertools import islice
from multiprocessing import get_context
from types import SimpleNamespace

from websockets.asyncio.client import connect

from tests.benchmarks.participant import Http, flow, market, message, order_socket, replies, spread
from tests.support.open_market import series, session_cookie
from tests.support.released import VERSION, released

SOCKETS, SECONDS, WARMING_SECONDS, RATE = 50, 15, 3, 5000
ALERT_EVERY, STEP, LIST = 500, 10, 100
"""In commands: between alerts, sent to the socket at one moment, and in one list."""


def commands(seconds):
    block = {"action": "block", "account": "A1", "counterparty": "A2", "series": series("HSI")}
    small = json.dumps({**block, "side": "buy", "price": "23000", "quantity": 1}).encode()
    bodies = enumerate(islice(flow(), seconds * RATE), 1)
    return [body if number % ALERT_EVERY else small for number, body in bodies]


async def paced(items, size, start):
    """Each group when its last item is due."""
    for end in range(size, len(items) + 1, size):
        await asyncio.sleep(start + end / RATE - time.time())
        yield items[end - size : end]


async def on_the_socket(stack, bodies, start):
    messages = [message(body) for body in bodies]
    async with order_socket(stack) as socket, asyncio.TaskGroup() as tasks:
        tasks.create_task(replies(socket, len(messages)))
        async for group in paced(messages, STEP, start):
            for each in group:
                await socket.send(each, text=True)


async def in_lists(stack, bodies, start):
    places = asyncio.Queue()
    for _ in range(16):
        places.put_nowait(Http(stack))

    async def post(http, group):
        assert await http.post(b"[%s]" % b",".join(group)) == 200
        places.put_nowait(http)

    async with asyncio.TaskGroup() as tasks:
        async for group in paced(bodies, LIST, start):
            tasks.create_task(post(await places.get(), group))


def send(way, stack, bodies, start):
    """In a process of its own, so that it never holds the interpreter against the listeners."""
    asyncio.run(way(stack, bodies, start))


async def listen(socket, count):
    heard = []
    while len(heard) < count:
        if b"invalid_block_trade" in await socket.recv(decode=False):
            heard.append(time.time())
    return heard


async def measure(stack, way, seconds=SECONDS):
    cookie, bodies = session_cookie(stack), commands(WARMING_SECONDS + seconds)
    ((after,),) = stack.query("SELECT coalesce(max(seq), 0) FROM alerts_change")
    address = f"{stack.url.replace('http', 'ws', 1)}/ws/alerts/?after={after}"
    sockets = [
        await connect(address, origin=stack.url, additional_headers=cookie, proxy=None)
        for _ in range(SOCKETS)
    ]
    site = SimpleNamespace(url=stack.url, port=stack.port, authorization=stack.authorization)
    start = time.time() + 3
    sender = get_context("spawn").Process(target=send, args=(way, site, bodies, start))
    sender.start()
    async with asyncio.timeout(10 * seconds):
        heard = await asyncio.gather(*(listen(s, len(bodies) // ALERT_EVERY) for s in sockets))
    await asyncio.gather(*(each.close() for each in sockets))
    sender.join()
    assert not sender.exitcode
    delays = [
        arrived - start - due
        for each in heard
        for number, arrived in enumerate(each, 1)
        if (due := number * ALERT_EVERY / RATE) > WARMING_SECONDS
    ]
    return f"{spread(delays)}, worst {1e3 * max(delays):.0f} ms"


def run():
    with market() as stack:
        today = asyncio.run(measure(stack, on_the_socket))
    with released() as release, market(release) as stack:
        before = asyncio.run(measure(stack, in_lists, SECONDS // 3))
    return [f"Today, singly on the socket: {today}", f"{VERSION}, in lists over HTTP: {before}"]


if __name__ == "__main__":
    print(*run(), sep="\n")
