"""A day's trading under release 1.0.0, and an upgrade that is killed at each of its steps."""

from tests.faults.traps import Trap, spring
from tests.support.open_market import PARTICIPANT, market_file, series
from tests.support.released import released
from tests.support.stacks import manage

ORDERS = [f"yesterday-{number}" for number in range(300)]
YESTERDAY = """
import time
from decimal import Decimal
from django.db import connection
from engine.commands import New
from surveillance.journal.live import LiveEngine
from surveillance.pipeline.catch_up import catch_up
from surveillance.reference import revisions
revisions.load({market!r}, "test", None, "test")
engine, now = LiveEngine(), time.time_ns() - 86_400 * 10**9
engine.turn(now)
for number, name in enumerate({orders!r}):
    now, side, account = now + 10**6, ("buy", "sell")[number % 2], f"A{{1 + number % 2}}"
    engine.submit(New(now, {series!r}, "{sender}:" + name, account, side, Decimal(20000), 5))
    engine.turn(now)
for partition in engine.feed.partitions.all():
    while catch_up(partition.pk):
        pass
connection.cursor().execute({trap!r})
"""

MIGRATING = Trap("while_migrating", "serve", "INSERT ON django_migrations", "NEW.app = 'journal'")
LATER = (
    Trap("while_rebuilding", "engine", "INSERT ON journal_checkpoint", "NEW.partition_id IS NULL"),
    Trap("while_taking_over", "worker", "INSERT ON journal_release", "NEW.partition_id > 0"),
    Trap("while_compacting", "jobs", "DELETE ON journal_batch"),
)


def upgrade(stack, say):
    """Leaves the stack running, and returns the ids of the orders that were acknowledged."""
    code = YESTERDAY.format(
        market=market_file(),
        orders=ORDERS,
        series=series("HSI"),
        sender=PARTICIPANT,
        trap=MIGRATING.sql,
    )
    with released() as release:
        manage("shell", f"--data={stack.data}", "--command", code, program=release)
    stack.launch()
    spring(stack, [MIGRATING], say)
    traps = ";".join(trap.sql for trap in LATER)
    stack.python(f"from django.db import connection; connection.cursor().execute({traps!r})")
    stack.start()
    spring(stack, LATER, say)
    return list(ORDERS)
