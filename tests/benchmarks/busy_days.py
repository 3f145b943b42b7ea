"""A program for the shell of any release: past days of trading, as the live engine writes them."""

import time

from django.db import connection

from engine.clock import SECOND
from surveillance.journal.live import LiveEngine
from surveillance.pipeline import catch_up
from surveillance.reference import revisions
from tests.benchmarks.day import orders
from tests.support.open_market import ACCOUNTS, market_file

DAY = 86_400 * SECOND


def trade(days, orders_a_day, together, after_each=lambda engine: None):
    """Each commit takes `together` commands. The last day is yesterday."""
    revisions.load(market_file(), "test", None, "test")
    connection.cursor().execute("SET synchronous_commit = off")
    engine, start = LiveEngine(), time.time_ns()
    state = getattr(engine, "state", None) or engine.floor
    for day in range(days, 0, -1):
        engine.turn(now := start - day * DAY)
        code = [each for each in state.markets if each.startswith("HSI") and "/" not in each][1]
        for count, command in enumerate(orders(orders_a_day, [code], ACCOUNTS), 1):
            now += SECOND // 200
            command.time, command.order_id = now, f"ALPHA:{day}-{command.order_id}"
            engine.submit(command)
            if count % together == 0:
                engine.journal.commit()
        engine.turn(now)
        engine.turn(start - (day - 1) * DAY)
        judge(engine)
        after_each(engine)
    # As at a clean stop. Release 1.0.0 stores nothing then.
    if hasattr(catch_up, "save_all"):
        engine.journal.checkpoint()
        catch_up.save_all()


def judge(engine):
    for partition in engine.feed.partitions.all():
        while catch_up.catch_up(partition.pk, 5):
            pass
