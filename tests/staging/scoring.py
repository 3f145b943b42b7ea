"""Runs staged books through `scan --json`, and counts who is accused."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from surveillance.scan import command
from tests.staging.book import StagedBook

ABUSE = {"opening_manipulation", "spoofing", "flipping", "wash_trade", "marking_the_close"}


class Score(NamedTuple):
    caught: list
    """For each episode, whether an alert of the rule named its holder and all its large orders."""
    false: list
    """Every other abuse alert."""
    trades: int


def scanned(orders, *markets):
    """Returns the abuse alerts and the number of trades."""
    output = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with contextlib.redirect_stdout(output):
        status = command.main([str(orders), "--json", *(f"--market={m}" for m in markets)])
    assert status == 0
    output.seek(0)
    lines = [json.loads(line) for line in output]
    alerts = [line for line in lines if line["kind"] == "alert" and line["rule"] in ABUSE]
    return alerts, sum(line["kind"] == "trade" for line in lines)


def score(rule, scenes, seed=0):
    """Each scene is called with the book and an account of its own."""
    book = StagedBook(seed)
    staged = {f"X{number}": scene(book, f"X{number}") for number, scene in enumerate(scenes)}
    with tempfile.TemporaryDirectory() as folder:
        alerts, trades = scanned(*book.write(Path(folder)))
    right = {a["subject"]: a for a in alerts if a["rule"] == rule and a["subject"] in staged}
    caught = [
        account in right and set(large) <= set(right[account]["evidence"]["order_ids"])
        for account, large in staged.items()
    ]
    return Score(caught, [alert for alert in alerts if alert not in right.values()], trades)
