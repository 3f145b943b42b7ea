"""`scan --json` of an order file, and of one four times as long, to show that memory is flat.

    python -m tests.benchmarks.scan [ORDERS]

Time is the command's processor time, start-up included. The baseline is Python's csv module going
through the same file and doing nothing.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.real_day import write_file
from tests.support.stacks import MANAGE

ORDERS = 1_000_000


def measure(path, orders):
    write_file(path, orders)
    start = time.process_time()
    with path.open() as file:
        rows = sum(1 for _ in csv.reader(file)) - 1
    baseline = time.process_time() - start
    scan = subprocess.Popen([*MANAGE, "scan", path, "--json"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(scan.pid, 0)
    assert status == 0
    return (
        f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB: "
        f"{usage.ru_utime + usage.ru_stime:.1f} s (csv alone {baseline:.1f} s); "
        f"peak memory {usage.ru_maxrss / 1024:.0f} MB"
    )


def run(orders=ORDERS):
    with tempfile.TemporaryDirectory() as folder:
        return [measure(Path(folder, "day.csv"), count) for count in (orders // 4, orders)]


if __name__ == "__main__":
    print(*run(*map(int, sys.argv[1:])), sep="\n")
