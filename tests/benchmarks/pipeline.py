"""Commands in, through the journal, Celery and every rule, to stored results.

    python -m tests.benchmarks.pipeline

The commands are made beforehand. The clock stops when the last result is committed. The baseline
only inserts the same events, a row each, with Django's `bulk_create`.
"""

import time
from itertools import islice

from django.db import connection, models

from engine.clock import at
from engine.exchange import Exchange, opening_commands
from engine.market_file import lay_over, shipped_rulebook
from tests.benchmarks.attached import attached_stack, megabytes
from tests.benchmarks.day import day
from tests.flow import MONDAY
from tests.support.stacks import wait_for

ORDERS = 500_000
BASELINE_EVENTS = 200_000
COMMIT_EVERY = 10_000


def opening(market=""):
    return opening_commands(lay_over(shipped_rulebook(), market, "benchmark"), at(MONDAY))


def write(commands, market=""):
    from surveillance.journal.exchange import JournalledExchange
    from surveillance.journal.models import Feed

    exchange = JournalledExchange(Feed.objects.create(kind="import", name="Benchmark"))
    for count, command in enumerate([*opening(market), *commands], 1):
        exchange.submit(command)
        if count % COMMIT_EVERY == 0:
            exchange.commit()
    exchange.finish()
    return exchange.feed


def wait_until_stored(feed):
    from surveillance.pipeline.progress import behind, progress

    wait_for(lambda: not behind().filter(feed=feed).exists(), 1200, "the rules")
    return progress(feed)[1]


def through_the_pipeline(commands):
    start = time.perf_counter()
    events = wait_until_stored(write(commands))
    return events, time.perf_counter() - start


def bulk_create_rate(commands):
    class Row(models.Model):
        time = models.BigIntegerField()
        kind = models.TextField()
        series = models.TextField()
        order_id = models.TextField()
        account = models.TextField()
        side = models.TextField()
        price = models.BigIntegerField()
        quantity = models.BigIntegerField()

        class Meta:
            app_label = "benchmark"

    exchange = Exchange()
    stream = (event for each in [*opening(), *commands] for event in exchange.submit(each))
    events = list(islice(stream, BASELINE_EVENTS))
    blanks = {"series": "", "order_id": "", "account": "", "side": "", "price": 0, "quantity": 0}
    with connection.schema_editor() as editor:
        editor.create_model(Row)
    start = time.perf_counter()
    for first in range(0, len(events), 2000):
        Row.objects.bulk_create(
            Row(
                time=event.time,
                kind=type(event).__name__,
                **{name: getattr(event, name, blank) for name, blank in blanks.items()},
            )
            for event in events[first : first + 2000]
        )
    return len(events) / (time.perf_counter() - start)


def run():
    with attached_stack() as stack:
        through_the_pipeline(list(day(5000)))  # Lets the worker finish starting.
        small_events, small = through_the_pipeline(list(day(ORDERS // 10)))
        small_memory = megabytes(stack.pid("worker"))
        commands = list(day(ORDERS))
        events, large = through_the_pipeline(commands)
        memory = megabytes(stack.pid("worker"))
        rate, baseline = events / large, bulk_create_rate(commands)
    return [
        (
            f"{events:,} events stored at {rate:,.0f} a second; bulk_create {baseline:,.0f}; "
            f"{rate / baseline:.1f}× the baseline"
        ),
        (
            f"{small_events:,} events took {small:.2f} s and {events:,} took {large:.2f} s: "
            f"{large / small:.1f}× the time; worker {small_memory:.0f} MB, then {memory:.0f}"
        ),
    ]


if __name__ == "__main__":
    print(*run(), sep="\n")
