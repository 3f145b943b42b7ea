"""What must never happen, on seeded random days."""

from datetime import date
from decimal import Decimal
from itertools import chain
from random import Random

import pytest

from engine.clock import DAY, SECOND, at
from engine.commands import Clock, New, Quote, QuoteRequest, Underlying
from surveillance.rules.makers.results import Records
from tests.making import Making, maker

FIRM = """
accounts.M = {participant = "P", kind = "maker"}
accounts.DESK = {participant = "P", kind = "house"}
accounts.ABROAD = {participant = "Q", holder = "p "}
"""
BID, ASK = Decimal("65.00"), Decimal("65.10")
MODES = ["continuous", "requests"]


def day_of(dice, day, steps=60):
    """The maker's quotes, and others' requests and orders, a few seconds apart."""
    time = at(day, "10:00")
    for step in range(steps):
        time += dice.choice((1, 3, 8, 15, 30)) * SECOND
        match dice.randrange(7):
            case 0 | 1:
                yield QuoteRequest(time, "HKBH7", "X")
            case 2:
                size = dice.choice((1, 20))
                yield New(time, "HKBH7", f"{day}-{step}", "X", "buy", ASK, size, validity="fak")
            case 3:
                yield Underlying(time, "HKB", None, None, dice.choice((BID, ASK)))
            case _:
                bid = dice.choice((BID, BID - Decimal("0.01"), None))
                yield Quote(time, "HKBH7", "M", bid, ASK, dice.choice((10, 15)))
    yield Quote(time + SECOND, "HKBH7", "M", *dice.choice(((BID, ASK), (None, None))), 10)


def judged(mode, commands, first=date(2017, 2, 6), keys=""):
    flow = Making(FIRM + maker("HKB", mode, f'series = ["HKBH7"]\n{keys}'), "HKBH7", first)
    flow.send(*sorted(commands, key=lambda command: command.time))
    flow.send(Clock(flow.time("17:00") + (flow.commands[-1].time - at(first)) // DAY * DAY))
    records = Records()
    records.add(flow.records)
    (result,) = records.results()
    return flow, result


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(6))
def test_nothing_that_a_maker_sends_to_itself_raises_its_score(seed, mode):
    dice = Random(seed)
    honest = list(day_of(dice, date(2017, 2, 6)))
    own = []
    for number, command in enumerate(dice.sample(honest, 25)):
        time = command.time + dice.choice((0, 1, SECOND // 2))
        account = dice.choice(("M", "DESK", "ABROAD"))
        if number % 2:
            own.append(QuoteRequest(time, "HKBH7", account))
        else:
            (side, price), size = (
                dice.choice((("sell", BID), ("buy", ASK))),
                dice.choice((1, 5, 20)),
            )
            own.append(
                New(time, "HKBH7", f"own{number}", account, side, price, size, validity="fak")
            )
    (_, before), (_, after) = judged(mode, honest), judged(mode, honest + own)
    assert after.score.obliged == before.score.obliged > 0
    assert after.score.achieved <= before.score.achieved


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(4))
def test_missing_days_change_no_other_day_and_never_lose_a_month(seed, mode):
    dice, first = Random(seed), date(2017, 2, 20)
    days = {
        day: list(day_of(dice, day, 15)) for day in (first.replace(day=n) for n in range(20, 24))
    }
    gone = dice.sample(sorted(days), dice.randint(1, 2))
    keys = "start = 2017-02-20\nend = 2017-02-23"
    rest = {day: commands for day, commands in days.items() if day not in gone}
    _, whole = judged(mode, chain(*days.values()), first, keys)
    flow, part = judged(mode, chain(*rest.values()), min(rest), keys)
    assert (whole.missing, part.missing) == ([], sorted(gone))
    scores = [
        {each.record.day: each.score for each in result.days if each.score.obliged}
        for result in (whole, part)
    ]
    assert scores[1] == {day: score for day, score in scores[0].items() if day in rest}
    assert whole.lost or not (part.lost or "month_lost" in flow.steps())
