"""A participant's program for the benchmarks. It shares the machine, so it does little itself."""

import asyncio
import statistics
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import msgspec
import psutil
from websockets.asyncio.client import connect

from engine.commands import New
from tests.benchmarks.day import orders
from tests.support.open_market import ACCOUNTS, open_market, series
from tests.support.stacks import MANAGE, Stack, wait_for

PARTS = ("web", "engine", "worker", "postgres", "valkey")
_UNJUDGED = """
    SELECT 1 FROM journal_partition LEFT JOIN pipeline_cursor ON partition_id = journal_partition.id
    WHERE position IS DISTINCT FROM events
"""


@contextmanager
def market(program=MANAGE):
    """A `serve` stack that is open for trading, with no limit on requests."""
    env = {"HARBOURWATCH_ORDER_REQUESTS_A_SECOND": str(10**6)}
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack("serve", Path(folder), env=env, program=program) as stack,
    ):
        stack.authorization = f"Bearer {open_market(stack)}"
        wait_until_judged(stack)
        yield stack


def wait_until_judged(stack):
    wait_for(lambda: not stack.query(_UNJUDGED), 300, "the rules")
    assert not stack.query("SELECT failures FROM pipeline_cursor WHERE failures <> '{}'")


def flow(accounts=ACCOUNTS):
    """New orders and their cancels in one Hang Seng future, as JSON."""
    for order in orders(10**8, [series("HSI")], accounts):
        names = ("series", "order_id", "account")
        if isinstance(order, New):
            names += ("side", "price", "quantity", "validity")
        fields = {name: getattr(order, name) for name in names}
        yield msgspec.json.encode({"action": order.__struct_config__.tag, **fields})


def message(body):
    """For the socket, with a key of its own."""
    return b'{"key":"%s","body":%s}' % (str(uuid4()).encode(), body)


def order_socket(stack):
    address = f"{stack.url.replace('http', 'ws', 1)}/ws/orders/"
    headers = {"Authorization": stack.authorization}
    return connect(address, additional_headers=headers, max_queue=None, proxy=None)


async def replies(socket, expected):
    """Reads that many replies, and the fills among them. Each must be a 200."""
    while expected:
        text = await socket.recv(decode=False)
        if text.startswith(b'{"type":"reply"'):
            assert b'"status":200' in text, text
            expected -= 1


class Http:
    """One connection that is kept open. Each request has a key."""

    def __init__(self, stack):
        self._stack, self._streams = stack, None

    async def post(self, body):
        """The status."""
        stack = self._stack
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", stack.port)
        reader, writer = self._streams
        head = (
            f"POST /api/v1/commands HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Authorization: {stack.authorization}\r\nIdempotency-Key: {uuid4()}\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        writer.write(head.encode() + body)
        answer = (await reader.readuntil(b"\r\n\r\n")).lower()
        await reader.readexactly(int(answer.split(b"content-length:")[1].split()[0]))
        return int(answer.split()[1])

    def close(self):
        if self._streams:
            self._streams[1].close()


async def singly_over_http(stack, bodies, clients, seconds):
    """How long each order took. A client sends its next order when it has the last one's reply."""
    end, delays, statuses = time.perf_counter() + seconds, [], Counter()

    async def client():
        http = Http(stack)
        while (start := time.perf_counter()) < end:
            statuses[await http.post(next(bodies))] += 1
            delays.append(time.perf_counter() - start)
        http.close()

    await asyncio.gather(*(client() for _ in range(clients)))
    assert statuses.keys() == {200}, statuses
    return delays


class Stopwatch:
    """From its making until the rules have judged everything."""

    def __init__(self, stack):
        self._stack, self._before, self._start = stack, _processor(stack), time.perf_counter()

    def stop(self, commands):
        """Commands a second, and in words the processor time that each took."""
        wait_until_judged(self._stack)
        seconds, after = time.perf_counter() - self._start, _processor(self._stack)
        spent = (
            f"{name} {1e6 * (after[name] - self._before[name]) / commands:,.0f}" for name in after
        )
        return commands / seconds, f"processor µs each: {', '.join(spent)}"


def spread(delays):
    cuts = statistics.quantiles(delays, n=100)
    return f"median {1e3 * cuts[49]:.0f} ms, p99 {1e3 * cuts[98]:.0f} ms"


def _processor(stack):
    seconds = Counter()
    for name in PARTS:
        first = psutil.Process(stack.pid(name))
        for process in (first, *first.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                seconds[name] += sum(process.cpu_times()[:4])
    return {**seconds, "sender": time.process_time()}
