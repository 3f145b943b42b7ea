"""FIX messages written as text, repeating groups included, and what a scan makes of them."""

from collections import Counter
from itertools import count

import simplefix

from surveillance.readers.row_count import RowCount
from surveillance.readers.row_warnings import UNSEEN
from tests.support.files import scan, source_of

_ids = count(1)


def message(text, clock="02:00:00"):
    """From "35=8 55=HSI 107=HSI_MAR24", on 5 March 2024. An empty value leaves a tag out."""
    pairs = [pair.replace("_", " ").split("=", 1) for pair in text.split()]
    usual = {"49": "BRK", "56": "FIRM", "52": f"20240305-{clock}"}
    made = simplefix.FixMessage()
    made.append_pair(8, "FIX.4.4")
    for tag, value in [*(p for p in usual.items() if p[0] not in dict(pairs)), *pairs]:
        if value:
            made.append_pair(tag, value)
    return made.encode() + b"\n"


def _with(usual, text, clock):
    given = {pair.partition("=")[0] for pair in text.split()}
    kept = [pair for pair in usual.split() if pair.partition("=")[0] not in given]
    return message(" ".join([*kept, text]), clock)


def fill(text="", clock="02:00:00"):
    """C1 buys 3 HSIH4 at 16,500, with ids of its own unless they are given."""
    ids = f"37=O{(n := next(_ids))} 11=K{n} 17=E{n} 60=20240305-{clock}"
    return _with(f"35=8 150=F 39=2 {ids} 1=C1 55=HSIH4 54=1 32=3 31=16500", text, clock)


def capture(text="", sides="552=1 54=1 37=9 1=C1", clock="02:00:00"):
    usual = f"35=AE 571=T1 55=HSIH4 32=3 31=16500 60=20240305-{clock}"
    return _with(usual, f"{text} {sides}", clock)


def held(*content):
    """Each account's position in each series, by the trades that still stand."""
    source, positions = source_of(b"".join(content)), Counter()
    source.check(RowCount())
    for event in (event for batch in source.events(RowCount()) for event in batch):
        name = type(event).__name__
        if name in ("Traded", "TradeStruck"):
            trade, sign = (event, 1) if name == "Traded" else (event.trade, -1)
            positions[f"{trade.buy_account} {trade.series}"] += sign * trade.quantity
            positions[f"{trade.sell_account} {trade.series}"] -= sign * trade.quantity
    return {name: n for name, n in positions.items() if n and name[0] != " "}


def read(*content):
    return scan(b"".join(content))


def warned(*content):
    """These logs leave out the orders' entries, so that warning is left out too."""
    return read(*content).input["warnings"].keys() - {UNSEEN}
