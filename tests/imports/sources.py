"""A firm's days as files, and sources fed without a worker."""

import io
from datetime import date, timedelta

import simplefix

from engine.clock import at, to_datetime
from engine.market_file import shipped_rulebook
from surveillance.imports import identity, job
from surveillance.imports.sources import manage
from surveillance.markets.models import Trade
from surveillance.positions.models import Position
from surveillance.readers.markets import MarketFile
from tests.support.journal import judge

MONDAY = date(2017, 2, 6)
BUSINESS = shipped_rulebook().on(MONDAY).calendar_named()
FEBRUARY = [
    day for n in range(28) if BUSINESS.is_business_day(day := date(2017, 2, 1) + timedelta(n))
]


def add(content, market="", source="Desk", name="day", **options):
    """With no source, it is an import of its own."""
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    markets = [MarketFile("m.toml", market)] if market else []
    record = identity.identify(stream, name, markets, "", source and manage.named(source))
    for option, value in options.items():
        setattr(record, option, value)
    job.run(record, stream)
    judge(record.feed)
    return record


def message(time, fields, delimiter=b"\x01"):
    """A line of a FIX log, from "35=0 34=7"."""
    sent = to_datetime(time).utctimetuple()
    stamp = "{}{:02}{:02}-{:02}:{:02}:{:02}".format(*sent) + f".{time // 10**6 % 1000:03}"
    built = simplefix.FixMessage()
    built.append_pair(8, "FIX.4.4")
    usual = {"35": "8", "49": "EX", "56": "FIRM", "52": stamp}
    for tag, value in (usual | dict(pair.split("=") for pair in fields.split())).items():
        built.append_pair(tag, value)
    return built.encode().replace(b"\x01", delimiter) + b"\n"


def fill(number, clock="10:00:00", day=MONDAY, quantity=1, series="HSIH7", more=""):
    """Account C1 buys, in an order of its own."""
    time = at(day, clock) if isinstance(clock, str) else clock
    return message(
        time,
        f"34={number} 17=E{number} 37=O{number} 150=F 39=2 55={series} 54=1 1=C1 31=23000 "
        f"32={quantity} 38={quantity} 14={quantity} 151=0 {more}",
    )


def positions(feed):
    judge(feed)
    held = Position.objects.filter(partition__feed=feed).exclude(quantity=0)
    return {(each.account, each.series): each.quantity for each in held}


def trades(feed):
    judge(feed)
    found = Trade.objects.filter(partition__feed=feed).order_by("trade_id")
    return list(found.values_list("time", "series", "price", "quantity", "struck"))


def alerts(feed):
    return sorted(feed.alerts.values_list("time", "rule", "subject", "summary", "active"))
