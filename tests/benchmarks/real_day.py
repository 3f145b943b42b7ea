"""`ingest` of an order file the size of a real day in the front Hang Seng future.

    python -m tests.benchmarks.real_day [ORDERS]

The clock runs from the command's start until every rule has judged the whole file. The released
version takes in the same file first, on a stack of its own. Processor time is that of the command
and of all the stack's processes. 225000 orders are a twentieth of the day.
"""

import contextlib
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from engine.clock import isoformat
from engine.commands import New
from tests.benchmarks.attached import megabytes
from tests.benchmarks.day import day
from tests.support.released import VERSION, released
from tests.support.stacks import MANAGE, Stack

ORDERS = 4_500_000


def write_file(path, orders):
    with path.open("w") as file:
        file.write("time,action,series,order_id,account,side,price,quantity,validity\n")
        for c in day(orders):
            who = f"{c.series},{c.order_id},{c.account}"
            if type(c) is New:
                rest = f"new,{who},{c.side},{c.price},{c.quantity},{c.validity}"
            else:
                rest = f"cancel,{who},,,,"
            file.write(f"{isoformat(c.time)[:-6].replace('T', ' ')},{rest}\n")


class Result(NamedTuple):
    seconds: float
    ingest_seconds: float
    stack_seconds: float
    ingest_megabytes: float
    worker_megabytes: float
    trades: int
    alerts: int
    database: int

    def __str__(self):
        return (
            f"{self.seconds:.1f} s; processor: ingest {self.ingest_seconds:.1f} s, stack "
            f"{self.stack_seconds:.1f} s; peak memory: ingest {self.ingest_megabytes:.0f} MB, "
            f"worker {self.worker_megabytes:.0f} MB; {self.trades:,} trades, {self.alerts:,} "
            f"alerts, database {self.database / 1e6:.0f} MB"
        )


def family(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def processor_seconds(pid):
    total = 0.0
    for process in family(pid):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def measure(program, path):
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack("serve", Path(folder), program=program) as stack,
        Path(folder, "ingest.log").open("w+") as log,
    ):
        used, ingest_peak, worker_peak = processor_seconds(stack.process.pid), 0, 0
        before, start = os.times(), time.perf_counter()
        command = [*program, "ingest", path, f"--data={stack.data}"]
        ingest = subprocess.Popen(command, stdout=log, stderr=log)
        while ingest.returncode is None:
            with contextlib.suppress(psutil.Error):
                ingest_peak = max(ingest_peak, sum(megabytes(p.pid) for p in family(ingest.pid)))
                worker_peak = max(worker_peak, megabytes(stack.pid("worker")))
            with contextlib.suppress(subprocess.TimeoutExpired):
                ingest.wait(1)
        seconds, after = time.perf_counter() - start, os.times()
        used = processor_seconds(stack.process.pid) - used
        log.seek(0)
        assert ingest.returncode == 0, log.read()
        (stored,) = stack.query(
            "SELECT (SELECT count(*) FROM markets_trade), (SELECT count(*) FROM alerts_alert), "
            "pg_database_size(current_database())"
        )
    own = sum(after[2:4]) - sum(before[2:4])
    return Result(seconds, own, used, ingest_peak, worker_peak, *stored)


def run(orders=ORDERS):
    with tempfile.TemporaryDirectory() as folder, released() as release:
        path = Path(folder, "day.csv")
        write_file(path, orders)
        start = time.process_time()
        with path.open() as file:
            rows = sum(1 for _ in csv.reader(file)) - 1
        baseline = time.process_time() - start
        old, new = measure(release, path), measure(MANAGE, path)
    assert new.trades == old.trades
    work = (new.ingest_seconds + new.stack_seconds) / (old.ingest_seconds + old.stack_seconds)
    return [
        f"{orders:,} orders in {rows:,} rows; csv alone {baseline:.1f} s",
        f"{VERSION}: {old}",
        f"Today: {new}",
        f"Today takes {new.seconds / old.seconds:.2f} of the time, and {work:.2f} of the processor",
    ]


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
