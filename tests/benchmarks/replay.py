"""Seeking in a day of a million events, beside reading the journal from its start.

    python -m tests.benchmarks.replay [--orders N]

It starts `serve` on empty data and journals a made-up day in one series, with 2,000 orders
resting, and one order at each end of the day in a quiet series of the same family. It then times
whole requests over HTTP at seeded random times. The baseline only rebuilds the books, in this
process, from the first event to the same times, and draws nothing.
"""

import argparse
import random
import statistics
import time
from decimal import Decimal
from itertools import chain
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from engine.book.mirror import Mirror
from engine.clock import at
from engine.commands import New
from engine.exchange import opening_commands
from engine.market_file import shipped_rulebook
from tests.benchmarks.attached import attached_stack
from tests.benchmarks.day import day
from tests.flow import MONDAY
from tests.support.open_market import session_cookie
from tests.support.stacks import wait_for

TARGET_MS = 500
ORDERS = 502_000
TURNS = 20
FRAME = {"HX-Request": "true"}
REQUESTS = {
    "Seek: the whole page": ("replay/", {}, {}),
    "Seek: by the scrubber": ("replay/", {}, FRAME),
    "Seek and step back": ("replay/", {"step": -1}, FRAME),
    "Seek in a quiet series": ("replay/", {"series": "HSIH7"}, FRAME),
    "Seek among one account's events": ("replay/", {"participant": "A7", "only": 1}, FRAME),
    "One order's life, over the day": ("replay/life/", {"order": "1001"}, FRAME),
}


def journal(orders):
    from surveillance.pipeline.models import Cursor
    from tests.support.journal import journalled

    def quiet(clock):
        return [New(at(MONDAY, clock), "HSIH7", clock, "Q", "buy", Decimal(22000), 1)]

    opening = opening_commands(shipped_rulebook(), at(MONDAY))
    commands = chain(opening, quiet("09:15"), day(orders), quiet("16:01"))
    partition = journalled(commands, "import", every=2000).partitions.get(family="HSI")
    judged = Cursor.objects.filter(partition=partition, position=partition.events)
    wait_for(judged.exists, seconds=900, what="the rules")
    return partition


def from_the_start(partition, moment):
    from surveillance.journal.reader import events_between

    mirror = Mirror()
    for _, event in events_between(partition, 0, moment):
        mirror.apply(event)


def milliseconds(action, moments):
    taken = []
    for moment in moments:
        started = time.perf_counter()
        action(moment)
        taken.append((time.perf_counter() - started) * 1000)
    return statistics.median(taken), max(taken)


def run(orders=ORDERS):
    """The day's events, and the median and worst milliseconds of each kind of request."""
    chance, last = random.Random(1), at(MONDAY, "16:00")
    moments = [last, *(chance.randrange(at(MONDAY, "09:15"), last) for _ in range(TURNS - 1))]
    with attached_stack() as stack:
        partition, cookie, results = journal(orders), session_cookie(stack), {}
        for name, (path, more, headers) in REQUESTS.items():
            query = urlencode({"feed": partition.feed_id, "series": "HSIG7", **more})

            def ask(moment, address=f"{stack.url}/markets/{path}?{query}", headers=headers):
                with urlopen(Request(f"{address}&at={moment}", None, cookie | headers)) as answer:
                    assert b'class="tape' in answer.read()

            ask(last)
            results[name] = milliseconds(ask, moments)
        baseline = milliseconds(lambda moment: from_the_start(partition, moment), moments)
    return partition.events, results | {"Baseline: reading from the start": baseline}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--orders", type=int, default=ORDERS, help="each makes about two events")
    events, results = run(parser.parse_args().orders)
    print(f"{f'Milliseconds, {events:,} events':36}{'median':>8}{'worst':>8}")
    for name, (median, worst) in results.items():
        print(f"{name:36}{median:8.0f}{worst:8.0f}")
    slowest = max(worst for name, (_, worst) in results.items() if name.startswith("Seek"))
    print(f"The slowest seek took {slowest:.0f} ms; the target is {TARGET_MS} ms.")


if __name__ == "__main__":
    main()
