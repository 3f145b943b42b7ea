"""The real Shanghai days as commands, read with nothing of ours but the engine."""

import csv
from datetime import datetime
from decimal import Decimal

from engine.clock import at, from_datetime, to_date
from engine.commands import Cancel, Clock, New
from engine.exchange import opening_commands
from engine.market_file import lay_over, shipped_rulebook

CODES = ("601825", "600961", "600519")


def commands(samples, code, market=""):
    rulebook = shipped_rulebook()
    for text in ((samples / "shanghai" / f"{code}-market.toml").read_text(), market):
        rulebook = lay_over(rulebook, text, code)
    orders = list(map(_command, _rows(samples, f"{code}-orders.csv")))
    day = to_date(orders[0].time)
    return [*opening_commands(rulebook, at(day)), *orders, Clock(at(day, "16:30"))]


def printed(samples, code):
    return [
        (
            int(Decimal(row["price"]) * 100),
            int(row["quantity"]),
            row["buy_order"],
            row["sell_order"],
        )
        for row in _rows(samples, f"{code}-trades.csv")
    ]


def _rows(samples, name):
    with (samples / "shanghai" / name).open(newline="") as lines:
        return list(csv.DictReader(lines))


def _command(row):
    time = from_datetime(datetime.fromisoformat(row["time"]))
    head = (time, row["series"], row["order_id"], row["account"])
    if row["action"] == "cancel":
        return Cancel(*head)
    price, quantity = Decimal(row["price"]), int(row["quantity"])
    return New(*head, row["side"], price, quantity, row["order_type"], row["validity"])
