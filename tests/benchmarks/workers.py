"""A backlog in four product families, cleared by one Celery worker and then by two.

    python -m tests.benchmarks.workers

The workers are paused while the journal is written, so that only their own work is timed.
"""

import os
import signal
import subprocess
import time

from tests.benchmarks.attached import attached_stack
from tests.benchmarks.day import day
from tests.benchmarks.pipeline import wait_until_stored, write
from tests.support.stacks import MANAGE, wait_for

ORDERS = 400_000
FAMILIES = ("FA", "FB", "FC", "FD")
MARKET = "\n".join(f'[products.{root}]\nlike = "HSI"' for root in FAMILIES)


def rate(commands, pids):
    from surveillance.journal import waking
    from surveillance.pipeline.progress import progress

    wait_for(lambda: len(waking.workers()) == len(pids), what="the workers")
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    feed = write(commands, MARKET)
    for pid in pids:
        os.kill(pid, signal.SIGCONT)
    wait_for(lambda: len(waking.workers()) == len(pids), what="the workers")
    start, (done, _) = time.perf_counter(), progress(feed)
    return (wait_until_stored(feed) - done) / (time.perf_counter() - start)


def run():
    commands = list(day(ORDERS, [f"{root}G7" for root in FAMILIES]))
    with attached_stack() as stack:
        one = rate(commands, [stack.pid("worker")])
        second = subprocess.Popen([*MANAGE, "worker", "--queue=live"])
        try:
            two = rate(commands, [stack.pid("worker"), second.pid])
        finally:
            second.terminate()
            second.wait()
    return [f"Events a second: one worker {one:,.0f}, two {two:,.0f}; {two / one:.2f}×"]


if __name__ == "__main__":
    print(*run(), sep="\n")
