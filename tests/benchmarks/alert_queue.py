"""The queue's pages over 100,000 alerts, beside the same pages over 100.

    python -m tests.benchmarks.alert_queue

It starts `serve` on empty data and times whole requests over HTTP, logged in as an officer. Nine
alerts in ten are left open, which is the slow case: all of those must be ranked by urgency.
"""

import http.client
import statistics
import tempfile
import time
from pathlib import Path

from tests.support.stacks import Stack

ALERTS = 100_000
TARGET_MS = 300
TURNS = 9
PAGES = {
    "First page": "/",
    "Middle page": "/?page=900",
    "Last page, all states": "/?state=all&page=99999",
    "Closed": "/?state=closed",
    "Rule and severity": "/?rule=obvious_error&severity=critical",
    "Participant and dates": "/?participant=P7&since=2017-03-01&until=2017-06-30",
    "Product and series": "/?product=CUS&series=CUSG7",
    "Assignee and source": "/?assignee=(nobody)&feed=live",
    "Outcome": "/?state=closed&outcome=no_action",
    "Search": "/?q=reference+cusg7",
    "One alert": "/alerts/50/",
    "Pulse": "/pulse/",
}

FILL = """
import random
from django.db import connection
from engine.clock import SECOND
from surveillance.alerts.models import Alert
from surveillance.journal.models import Feed, Partition
from surveillance.rules.table import TITLES

feed = Feed.objects.create(kind="history", name="Benchmark")
partition, pick = Partition.objects.create(feed=feed, family="HSI"), random.Random(1)

def alert(n):
    product, when = pick.choice(["HSI", "HHI", "CUS", "HKB"]), (1486339200 + n * 300) * SECOND
    return Alert(
        feed=feed, partition=partition, episode=str(n), rule=pick.choice(sorted(TITLES)),
        subject=product + "G7", series=product + "G7", product=product, rank=pick.randrange(4),
        participant=f"P{{pick.randrange(60)}}", time=when, updated=when, active=n % 20 == 0,
        summary=f"It would have traded at {{n:,}}, 5.20% above the reference of 23,000. " * 2,
        evidence=dict(reference="23000", lower="21850", upper="24150", order_id=f"order-{{n}}"),
        facts=[["A label", "and a value of the usual length"]] * 5,
        state="closed" if n % 10 == 0 else pick.choice(["new", "acknowledged"]),
        outcome="no_action" if n % 10 == 0 else "",
    )

Alert.objects.bulk_create(map(alert, range({count})), batch_size=2000)
connection.cursor().execute("VACUUM ANALYZE alerts_alert")
"""

LOG_IN = """
from django.contrib.auth.models import User
from django.test import Client
client = Client()
client.force_login(User.objects.get(username="officer"))
print(client.session.session_key)
"""


def timings(stack, session):
    """Each page's median and worst, in milliseconds, after one request to warm it."""
    results = {}
    for name, path in PAGES.items():
        taken = []
        for _ in range(TURNS + 1):
            web = http.client.HTTPConnection("127.0.0.1", stack.port)
            started = time.perf_counter()
            web.request("GET", path, headers={"Cookie": f"sessionid={session}"})
            response = web.getresponse()
            response.read()
            taken.append((time.perf_counter() - started) * 1000)
            web.close()
            assert response.status == 200, (path, response.status)
        results[name] = statistics.median(taken[1:]), max(taken[1:])
    return results


def run():
    with tempfile.TemporaryDirectory() as folder, Stack("serve", Path(folder)) as stack:
        stack.create_users()
        session = stack.python(LOG_IN)
        stack.python(FILL.format(count=100))
        few = timings(stack, session)
        stack.python(FILL.format(count=ALERTS - 100))
        many = timings(stack, session)
    yield f"{'Milliseconds':24}{'100 alerts':>12}{f'{ALERTS:,} alerts':>16}{'worst':>8}"
    for name, (median, worst) in many.items():
        yield f"{name:24}{few[name][0]:12.0f}{median:16.0f}{worst:8.0f}"
    slowest = max(median for median, _ in many.values())
    yield f"The slowest page's median is {slowest:.0f} ms; the target is {TARGET_MS} ms."


if __name__ == "__main__":
    print(*run(), sep="\n")
