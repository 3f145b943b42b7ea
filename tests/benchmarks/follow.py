"""From a line being written to a FIX log to its alert arriving on an officer's socket.

    python -m tests.benchmarks.follow [SECONDS]

2,000 execution reports a second are appended to a log that `follow` reads, all in one product.
Half are new orders, a quarter are fills and a quarter are cancels. Ten times a second one is a fill
that gives a new account a large position, which is an alert. A delay counts from when the line was
due to be written. The released version cannot follow a log, so it is given one second of the same
lines as a file, with `ingest`, and its delays count from when that file is complete.
"""

import asyncio
import json
import sys
import time
from datetime import UTC, datetime
from multiprocessing import get_context

import psutil
from websockets.asyncio.client import connect

from tests.benchmarks.participant import market, spread, wait_until_judged
from tests.support.following import following
from tests.support.open_market import ACCOUNTS, series, session_cookie
from tests.support.released import VERSION, released

SECONDS, WARMING_SECONDS, RATE = 30, 3, 2000
ALERT_EVERY, STEP = 200, 4
"""In lines: between alerts, and written at one moment."""
FILES = 3


def line(number, start, symbol):
    """Orders live in pairs, of which one is filled and one cancelled. Positions stay small."""
    sent = f"{datetime.fromtimestamp(start + number / RATE, UTC):%Y%m%d-%H:%M:%S.%f}"
    pair, step = divmod(number - 1, 4)
    account, side = ACCOUNTS[pair // 2 % len(ACCOUNTS)], 1 + pair % 2
    order, quantity = f"{pair}-{step % 2}", 1
    if (pair + 1) * 4 % ALERT_EVERY == 0 and step % 2:
        account, quantity = f"LARGE{(pair + 1) * 4 // ALERT_EVERY}", 600
    what = (
        f"150=0|39=0|14=0|151={quantity}",
        f"150=0|39=0|14=0|151={quantity}",
        "150=4|39=4|14=0|151=0",
        f"150=F|39=2|31=23000|32={quantity}|14={quantity}|151=0",
    )[step]
    body = (
        f"35=8|34={number}|49=EX|52={sent}|56=FIRM|1={account}|11=C{order}|17=E{number}|"
        f"37=O{order}|38={quantity}|40=2|44=23000|54={side}|55={symbol}|60={sent}|{what}|"
    )
    message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
    return b"%s : %s10=%03d\x01\n" % (sent.encode(), message, sum(message) % 256)


def write(path, count, start, symbol):
    """In a process of its own, so that it never holds the interpreter against the listener."""
    with path.open("ab", buffering=0) as log:
        for end in range(STEP, count + 1, STEP):
            lines = b"".join(line(n, start, symbol) for n in range(end - STEP + 1, end + 1))
            time.sleep(max(start + end / RATE - time.time(), 0))
            log.write(lines)


def alerts_socket(stack, cookie):
    ((after,),) = stack.query("SELECT coalesce(max(seq), 0) FROM alerts_change")
    address = f"{stack.url.replace('http', 'ws', 1)}/ws/alerts/?after={after}"
    return connect(address, origin=stack.url, additional_headers=cookie, proxy=None)


async def listen(socket, count):
    """When each large position was first heard of, by the number of its line."""
    heard = {}
    while len(heard) < count // ALERT_EVERY:
        alert = json.loads(await socket.recv()).get("alert")
        if alert and alert["rule"] == "large_position" and alert["subject"].startswith("LARGE"):
            heard.setdefault(int(alert["subject"].removeprefix("LARGE")) * ALERT_EVERY, time.time())
    return heard


async def followed(stack, seconds):
    cookie, count = session_cookie(stack), (WARMING_SECONDS + seconds) * RATE
    log = stack.data.with_name("fix.log")
    log.touch()
    with following(stack, log, "Desk") as follower:
        async with alerts_socket(stack, cookie) as socket, asyncio.timeout(60 + 10 * seconds):
            process, start = psutil.Process(follower.pid), time.time() + 5
            before = sum(process.cpu_times()[:2])
            arguments = (log, count, start, series("HSI"))
            writer = get_context("spawn").Process(target=write, args=arguments)
            writer.start()
            heard = await listen(socket, count)
            busy = (sum(process.cpu_times()[:2]) - before) * RATE / count
            writer.join()
    wait_until_judged(stack)
    assert stack.query("SELECT rows, faults FROM imports_following") == [(count, 0)]
    assert stack.query("SELECT count(*) FROM markets_trade") == [(count // 4,)]
    delays = [at - start - n / RATE for n, at in heard.items() if n > WARMING_SECONDS * RATE]
    return f"{_described(delays)}; `follow` used {busy:.0%} of a core"


async def ingested(stack):
    cookie, delays, symbol = session_cookie(stack), [], series("HSI")
    for number in range(FILES):
        file, start = stack.data.with_name(f"{number}.log"), time.time() - 1
        file.write_bytes(b"".join(line(n, start, symbol) for n in range(1, RATE + 1)))
        async with alerts_socket(stack, cookie) as socket, asyncio.timeout(120):
            complete = time.time()
            heard, _ = await asyncio.gather(
                listen(socket, RATE), asyncio.to_thread(stack.run, "ingest", file)
            )
        delays += [at - complete for at in heard.values()]
    return _described(delays)


def _described(delays):
    return f"{spread(delays)}, worst {1e3 * max(delays):.0f} ms, of {len(delays)} alerts"


def run(seconds=SECONDS):
    with market() as stack:
        yield f"Today, following the log: {asyncio.run(followed(stack, seconds))}"
    with released() as release, market(release) as stack:
        yield f"{VERSION}, a second's lines as a file: {asyncio.run(ingested(stack))}"


if __name__ == "__main__":
    for result in run(*map(int, sys.argv[1:])):
        print(result, flush=True)
