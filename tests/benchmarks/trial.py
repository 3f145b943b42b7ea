"""A trial of one day under a draft, which runs the day twice: with the draft and without.

    python -m tests.benchmarks.trial

The journal holds two equal days, and the second is tried. The first trial must read the first day
too; the next begins from the state that it kept. The baseline is one day through the engine and
the rules once, from memory.
"""

import time
from datetime import timedelta

from msgspec.structs import replace

from engine.clock import DAY
from engine.exchange import Exchange
from engine.rulebook.revisions import Revision
from surveillance.cli import collect_seldom
from surveillance.rules.survey import Survey
from tests.benchmarks.attached import attached_stack
from tests.benchmarks.day import day
from tests.benchmarks.pipeline import opening, wait_until_stored, write
from tests.flow import MONDAY

ORDERS = 100_000
TUESDAY = MONDAY + timedelta(days=1)
DRAFT = [Revision(0, {"products": {"HSI": {"vcm_percent": "4"}}})]


def from_memory(commands):
    exchange, survey = Exchange(), Survey()
    for start in range(0, len(commands), 2000):
        survey.feed([e for each in commands[start : start + 2000] for e in exchange.submit(each)])


def run():
    collect_seldom()
    monday = list(day(ORDERS))
    with attached_stack():
        from surveillance.trials.rerun import rerun

        feed = write([*monday, *(replace(each, time=each.time + DAY) for each in monday)])
        wait_until_stored(feed)

        def trial():
            rerun(feed, TUESDAY, TUESDAY, DRAFT, lambda share, time: None)

        print(f"{len(monday):,} commands a day")
        for name, work in (
            ("First trial", trial),
            ("Next trial", trial),
            ("Baseline", lambda: from_memory([*opening(), *monday])),
        ):
            start = time.perf_counter()
            work()
            print(f"{name}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    run()
