"""The same order file through `scan`, and through the journal into the stored report."""

import csv
import json
import random
from datetime import date, datetime, timedelta
from decimal import Decimal

from msgspec.structs import asdict

from engine.clock import at, from_datetime, isoformat
from engine.commands import Clock, New, Quote, QuoteRequest, Underlying
from surveillance.makers import api
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.scan.command import main as scan
from tests.making import FEBRUARY, Making, maker, waiver
from tests.support.journal import journalled, judge

DAY = date(2017, 2, 28)
MARKETS = {"CUS": ("CUSH7", "6.8", "0.001"), "HKB": ("HKBH7", "65", "0.05")}
MARKETS |= {"XUS": ("XUSH7", "100", "1"), "OUS": ("OUS100C7", "2", "0.15")}
MARKET = waiver("10:00", "10:07", day=DAY) + "".join(
    maker(root, mode, f'series = ["{series}"]', f"{root}-{mode}")
    for root, (series, _, _) in MARKETS.items()
    for mode in ("continuous", "requests")
)


def commands():
    pick, clock = random.Random(1), datetime.fromisoformat(f"{DAY}T09:30+08:00")
    for number in range(1200):
        clock += timedelta(milliseconds=pick.randrange(5000))
        root, time, roll = pick.choice(list(MARKETS)), from_datetime(clock), pick.random()
        series, mid, step = MARKETS[root][0], *map(Decimal, MARKETS[root][1:])
        bid, ask = mid - step, mid + step * pick.randint(1, 3)
        if roll < 0.25:
            yield QuoteRequest(time, series)
        elif roll < 0.35:
            yield New(time, series, f"c{number}", "C", "buy", ask, 4, validity="fak")
        elif roll < 0.45 and root in ("HKB", "XUS"):
            yield Underlying(time, root, mid, mid + step / pick.choice((1, 5)), ask)
        else:
            account = f"{root}-{pick.choice(('continuous', 'requests'))}"
            prices = pick.choice([(bid, ask)] * 5 + [(bid, None), (None, None)])
            yield Quote(time, series, account, *prices, pick.choice((4, 10, 12, 20)))


def write(path, sent):
    names = dict.fromkeys(name for command in sent for name in command.__struct_fields__)
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, ["action", *names])
        writer.writeheader()
        for command in sent:
            tag = command.__struct_config__.tag
            writer.writerow(asdict(command) | {"action": tag, "time": isoformat(command.time)})


def test_scan_and_the_stored_report_agree_in_every_scheme_and_mode(db, tmp_path, capfd):
    sent, orders, market = list(commands()), tmp_path / "orders.csv", tmp_path / "market.toml"
    write(orders, sent)
    market.write_text(MARKET)
    assert scan([str(orders), "--market", str(market), "--json"]) == 0
    printed = map(json.loads, capfd.readouterr().out.splitlines())
    scanned = [line for line in printed if line.pop("kind") == "maker"]
    assert len(scanned) == 8
    assert all(0 < line["achieved"] < line["obliged"] for line in scanned)

    everything = [*Making(MARKET, day=DAY).commands, *sent, Clock(at(DAY, "17:00"))]
    feed = judge(journalled(everything, "import", every=97, complete=True))
    reported = api.results(FEBRUARY, feed)
    assert [{name: line[name] for name in scanned[0]} for line in reported] == scanned
    report = compose(Source(feed), FEBRUARY)
    assert report.final
    for entry in report.entries:
        assert entry.waived
        assert sum(entry.causes.values()) == sum(day.lost for day in entry.days) == entry.lost
