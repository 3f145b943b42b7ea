"""A month's report on 50 makers, from the stored days to a finished page or file.

    python -m tests.benchmarks.maker_report

February 2017 goes through the journal and the rules first, untimed: 40 makers who each lapse eight
times a day in every series, and 10 who answer requests. Some miss the month, and a waiver covers
one morning. Each figure is the median of five, and includes the database. The baseline keeps no
days: it runs the makers' rule over the month's journal again, and makes no file.
"""

import random
import statistics
import time
from datetime import date
from decimal import Decimal
from operator import attrgetter

from engine.clock import MINUTE, SECOND, at
from engine.commands import Clock, Quote, QuoteRequest
from tests.benchmarks.attached import attached_stack
from tests.making import FEBRUARY, MARCH, Making, maker, waiver

TARGET_SECONDS = 2
TURNS = 5
MAKERS = [
    (f"M{n}", ("CUS", "HKB")[n % 2], "continuous" if n < 40 else "requests") for n in range(50)
]
SERIES = {"CUS": ("CUSH7", "CUSJ7", "CUSK7"), "HKB": ("HKBH7", "HKBJ7")}
PRICES = {"CUS": (Decimal("6.8"), Decimal("6.802")), "HKB": (Decimal(65), Decimal("65.1"))}
MARKET = waiver("09:00", "12:00") + "".join(
    f'[accounts.{account}]\nkind = "maker"\nname = "莊家 {account}"\n'
    + maker(root, mode, f"series = {list(SERIES[root])}", account)
    for account, root, mode in MAKERS
)


def quotes(account, root, start, end):
    for series in SERIES[root]:
        yield Quote(start, series, account, *PRICES[root], 10)
        yield Quote(end, series, account, None, None, 10)


def trading_day(day, pick):
    hours = ("09:35", "10:10", "10:45", "11:20", "13:00", "13:45", "14:30", "15:15")
    for start in (at(day, clock) for clock in hours):
        yield from (QuoteRequest(start, series) for each in SERIES.values() for series in each)
        for account, root, mode in MAKERS:
            late = pick.randrange(13) * SECOND
            kept = MINUTE * (pick.randint(28, 34) if mode == "continuous" else 1)
            yield from quotes(account, root, start + late, start + late + kept)


def month():
    pick, days = random.Random(1), (date(2017, 2, n) for n in range(1, 29))
    sent = [command for day in days if day.weekday() < 5 for command in trading_day(day, pick)]
    opening = Making(MARKET, day=FEBRUARY).commands
    return [*opening, *sorted(sent, key=attrgetter("time")), Clock(at(MARCH))]


def median_seconds(work, turns=TURNS):
    taken = []
    for _ in range(turns):
        started = time.perf_counter()
        work()
        taken.append(time.perf_counter() - started)
    return statistics.median(taken)


def from_the_journal(feed):
    from surveillance.journal.reader import Place, event_batches
    from surveillance.rules.makers.results import Records
    from surveillance.rules.makers.rule import MakerObligations
    from surveillance.rules.runtime.runner import Runner

    records = Records()
    for partition in feed.partitions.filter(family__in=SERIES):
        runner = Runner(rules=[MakerObligations])
        for events in event_batches(partition, Place()):
            records.add(runner.feed(events)[MakerObligations.name].records)
    return records.results()


def run():
    from django.contrib.auth.models import User
    from django.test import Client

    from surveillance.makers.models import Gap, Request
    from tests.support.journal import stored

    feed = stored(month(), "import", every=10_000, complete=True)
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(User.objects.get(username="compliance"))

    def fetch(path):
        response = client.get(f"/makers/reports/2017-02/{path}feed={feed.pk}")
        assert response.status_code == 200
        return response.getvalue()

    print(f"{Gap.objects.count():,} gaps and {Request.objects.count():,} requests stored")
    paths = {"Page": "?"} | {k.upper(): f"download/?format={k}&" for k in ("csv", "xlsx", "pdf")}
    paths["One maker's PDF"] = "download/?account=M0&"
    results = {name: median_seconds(lambda path=path: fetch(path)) for name, path in paths.items()}
    baseline = median_seconds(lambda: from_the_journal(feed), 1)
    for name, seconds in (results | {"Baseline": baseline}).items():
        print(f"{name:18}{seconds:6.2f} s")
    print(f"The slowest takes {max(results.values()):.2f} s; the target is {TARGET_SECONDS} s.")


if __name__ == "__main__":
    with attached_stack() as stack:
        stack.create_users()
        run()
