"""`ingest` of an order file the size of a real day in the front Hang Seng future.

    python -m tests.benchmarks.real_day [ORDERS]

The clock runs from the command's start to its end, so it includes reading the CSV. The baseline
is Python's csv module going through the same file and doing nothing.
"""

import contextlib
import csv
import subprocess
import sys
import time

import psutil

from engine.clock import isoformat
from engine.commands import New
from tests.benchmarks.attached import attached_stack, megabytes
from tests.benchmarks.day import day
from tests.support.stacks import MANAGE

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


def run(orders=ORDERS):
    with attached_stack() as stack:
        path = stack.data.parent / "day.csv"
        write_file(path, orders)
        start = time.perf_counter()
        with path.open() as file:
            rows = sum(1 for _ in csv.reader(file)) - 1
        baseline = time.perf_counter() - start

        start, peaks = time.perf_counter(), {"ingest": 0, "worker": 0}
        with (stack.data.parent / "ingest.log").open("w+") as log:
            command = [*MANAGE, "ingest", path, f"--data={stack.data}"]
            ingest = subprocess.Popen(command, stdout=log, stderr=log)
            while ingest.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = [ingest.pid, *(c.pid for c in psutil.Process(ingest.pid).children())]
                    peaks["ingest"] = max(peaks["ingest"], *map(megabytes, family))
                    peaks["worker"] = max(peaks["worker"], megabytes(stack.pid("worker")))
                time.sleep(0.25)
            seconds = time.perf_counter() - start
            log.seek(0)
            assert ingest.returncode == 0, log.read()
        ((trades,),) = stack.query("SELECT count(*) FROM markets_trade")
        ((size,),) = stack.query("SELECT pg_database_size(current_database())")
    return [
        (
            f"{orders:,} orders in {rows:,} rows, {trades:,} trades: {seconds:.0f} s "
            f"(csv alone {baseline:.0f} s); peak memory: ingest {peaks['ingest']:.0f} MB, "
            f"worker {peaks['worker']:.0f} MB; database {size / 1e6:.0f} MB"
        )
    ]


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
