"""The first start of changed code, with 20 busy days stored and with 1.

    python -m tests.benchmarks.upgrade [ORDERS_A_DAY]

A comment is added to the engine and to the rules before each start. The clock runs from the
`serve` command until a trade has been answered and the rules have stored it. Each of today's
figures is the median of three starts.
"""

import shutil
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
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


@contextmanager
def site(program, days, orders):
    """A stack that has traded so many days, and a participant's token."""
    with tempfile.TemporaryDirectory() as folder:
        code = Path(folder, "code")
        stack = Stack("serve", Path(folder), program=copy_of(program, code))
        script = str(Path(__file__).with_name("busy_days.py"))
        fill = FILL.format(script=script, days=days, orders=orders, participant=PARTICIPANT)
        yield stack, stack.python(fill, timeout=None, cwd=code)


def today(days, orders):
    with site(MANAGE, days, orders) as (stack, secret):
        return statistics.median(first_start(stack, secret, str(n)) for n in range(3))


def from_the_release(release, days, orders):
    """Its own first start, and then today's code on its data folder."""
    with site(release, days, orders) as (stack, secret):
        own, folder = first_start(stack, secret, "own"), stack.data.parent
        upgraded = Stack("serve", folder, program=copy_of(MANAGE, folder / "new"))
        return own, first_start(upgraded, secret, "new")


def line(name, one, twenty):
    return f"{name}: 1 day {one:.1f} s, 20 days {twenty:.1f} s, {twenty / one:.2f}x"


def run(orders=ORDERS_A_DAY):
    yield f"{orders:,} orders a day, and nearly as many cancels"
    yield line("Today", today(1, orders), today(20, orders))
    with released() as release:
        own, upgraded = zip(*(from_the_release(release, n, orders) for n in (1, 20)), strict=True)
    yield line(VERSION, *own)
    yield line(f"From {VERSION} to today, once", *upgraded)


if __name__ == "__main__":
    for text in run(*map(int, sys.argv[1:])):
        print(text, flush=True)
