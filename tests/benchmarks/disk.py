"""What a day of singly sent orders costs on disk, while it is open and once it is closed.

    python -m tests.benchmarks.disk [ORDERS_A_DAY]

Every command is committed alone, and has no idempotency key. The figure for a closed
day is how much the whole database's files grow from one day's end to the next, with indexes,
trades and stored state, and with no `VACUUM FULL`. It is taken over the last two of four days.
"""

import json
import sys
import tempfile
from pathlib import Path

from tests.support.released import VERSION, released
from tests.support.stacks import MANAGE, Stack

ORDERS_A_DAY = 15_000
PROGRAM = """
import importlib.util, json, runpy
from django.db import connection
def after_each(engine):
    if importlib.util.find_spec("surveillance.pipeline.upkeep"):
        from surveillance.pipeline import upkeep
        upkeep.compact([engine.feed])
        upkeep.compaction.reclaim()
    with connection.cursor() as cursor:
        cursor.execute("VACUUM (TRUNCATE false)")
        cursor.execute("SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables")
        print(json.dumps([engine.feed.commands, dict(cursor.fetchall())]))
runpy.run_path({script!r})["trade"]({days}, {orders}, 1, after_each)
"""


def measure(program, days, orders):
    """At the end of each day, the commands so far and each table's size."""
    script = str(Path(__file__).with_name("busy_days.py"))
    with tempfile.TemporaryDirectory() as folder:
        stack = Stack("serve", Path(folder), program=program)
        printed = stack.python(
            PROGRAM.format(script=script, days=days, orders=orders),
            timeout=None,
            cwd=Path(program[-1]).parent,
        )
    return [json.loads(line) for line in printed.splitlines()]


def growth(first, last):
    commands = last[0] - first[0]
    return {table: (size - first[1][table]) / commands for table, size in last[1].items()}


def run(orders=ORDERS_A_DAY):
    ends = measure(MANAGE, 4, orders)
    tables = sorted(growth(ends[1], ends[-1]).items(), key=lambda each: -each[1])
    yield f"{orders:,} orders a day, and nearly as many cancels"
    yield f"Today, a closed day: {sum(size for _, size in tables):.0f} bytes a command"
    yield "  " + ", ".join(f"{table} {size:.1f}" for table, size in tables if size >= 0.5)
    journal = ends[0][1]["journal_batch"] + ends[0][1]["journal_commandbatch"]
    yield f"Today, the open day: {journal / ends[0][0]:.0f} bytes a command, used again each day"
    with released() as release:
        old = sum(growth(*measure(release, 2, orders // 5)).values())
    yield f"{VERSION}: {old:.0f} bytes a command, apart from its instructions"


if __name__ == "__main__":
    for line in run(*map(int, sys.argv[1:])):
        print(line, flush=True)
