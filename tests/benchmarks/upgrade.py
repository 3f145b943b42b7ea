"""The first start of changed code, with 20 busy days stored and with 1.

    python -m tests.benchmarks.upgrade [ORDERS_A_DAY] [--today-only]

A comment is added to the engine and to the rules before each start. The clock runs from the
`serve` command until a trade has been answered and the rules have stored it. Each of today's
figures is the median of three starts.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from tests.support.open_market import PARTICIPANT, post, series
from tests.support.released import VERSION, released
from tests.support.stacks import MANAGE, Stack, wait_for

ORDERS_A_DAY = 30_000
FILL = """
import runpy
from surveillance.access import tokens
runpy.run_path({script!r})["trade"]({days}, {orders}, 200)
print(tokens.issue("test", participant={participant!r}))
"""


def copy_of(program, folder):
    source = Path(program[-1]).parent
    others = [each.name for each in source.glob("*.dist-info")]
    for name in ("engine", "surveillance", "templates", "static", "tests", *others):
        shutil.copytree(source / name, folder / name)
    for name in ("manage.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(source / name, folder)
    return [sys.executable, str(folder / "manage.py")]


def first_start(stack, secret, name):
    for module in ("engine/exchange.py", "surveillance/rules/base.py"):
        with (Path(stack.program[-1]).parent / module).open("a") as file:
            file.write("# changed\n")
    order = {"action": "new", "series": series("HSI"), "price": "23000", "quantity": 1}
    both = [
        order | {"order_id": f"{name}{side}", "side": side, "account": account}
        for side, account in (("buy", "A1"), ("sell", "A2"))
    ]
    judged = "SELECT 1 FROM markets_trade WHERE buy_order = %s"
    started = time.perf_counter()
    with stack:
        wait_for(lambda: post(stack, secret, both, name), 900, "a reply")
        wait_for(lambda: stack.query(judged, [f"{PARTICIPANT}:{name}buy"]), 900, "the rules")
        return time.perf_counter() - started


def measure(program, days, orders, starts):
    with tempfile.TemporaryDirectory() as folder:
        stack = Stack("serve", Path(folder), program=copy_of(program, Path(folder, "code")))
        script = str(Path(__file__).with_name("busy_days.py"))
        code = FILL.format(script=script, days=days, orders=orders, participant=PARTICIPANT)
        secret = stack.python(code, timeout=None, cwd=Path(folder, "code"))
        return statistics.median(first_start(stack, secret, str(n)) for n in range(starts))


def run(orders=ORDERS_A_DAY, today_only=False):
    yield f"{orders:,} orders a day, and nearly as many cancels"
    with released() as release:
        for name, program, starts in [("Today", MANAGE, 3), (VERSION, release, 1)][
            : 2 - today_only
        ]:
            one, twenty = (measure(program, days, orders, starts) for days in (1, 20))
            yield f"{name}: 1 day {one:.1f} s, 20 days {twenty:.1f} s, {twenty / one:.2f}x"


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[1:] if each.isdigit()]
    for line in run(*numbers, today_only="--today-only" in sys.argv):
        print(line, flush=True)
