import pickle
import random
from datetime import date
from decimal import Decimal

import pytest

from engine.clock import to_datetime
from engine.commands import Block, Revise, StrikeOut
from engine.market_file import lay_over, shipped_rulebook
from engine.rulebook.revisions import Revision, RulebookError
from surveillance.rules.makers.records import Gap, MakerDay, Request
from surveillance.rules.makers.rule import MakerObligations
from surveillance.rules.survey import Survey
from tests.making import CUS_DAY, Making, maker, waiver


def test_a_missed_month_risks_the_rest_of_the_fee_on_book_and_block_trades_not_struck_out():
    flow = Making()
    flow.trade("10:00", "6.8", 7, buyer="M")
    block = Block(flow.time("10:01"), "M", "C", "CUSZ7", "buy", Decimal("6.8"), 50)
    flow.send(block)
    (struck,) = flow.send(block)
    flow.send(StrikeOut(flow.time("10:02"), trade_id=struck.trade_id))
    flow.until("17:00")
    (line,) = flow.lines()
    assert (line["contracts"], line["fee_paid"], line["fee_at_risk"]) == (57, "91.20", "364.80")


@pytest.mark.parametrize(
    ("missed", "at_risk"),
    [
        ((), {}),
        (("HKB",), {"HKB": "3.00"}),
        (("XUS",), {"XUS": "333.00"}),
        (("HKB", "XUS"), {"HKB": "3.00", "XUS": "330.00"}),
        (("CUS",), {"CUS": "6400.00"}),
    ],
)
def test_the_fee_at_risk_reaches_as_far_as_the_scheme_says_and_counts_a_trade_once(missed, at_risk):
    traded = {"HKB": 1, "TCH": 10, "XUS": 100, "CUS": 1000}
    flow = Making("".join(maker(root, "requests") for root in traded))
    for root, contracts in traded.items():
        flow.trade("10:00", "10", contracts, buyer="M", series=f"{root}G7")
        if root in missed:
            flow.ask("10:00", f"{root}G7")
    flow.until("17:00")
    found = {line["product"]: line["fee_at_risk"] for line in flow.lines()}
    assert found == dict.fromkeys(traded, "0.00") | at_risk


def test_each_arrangement_and_each_month_is_judged_on_its_own():
    flow = Making(maker() + maker(account="N"), "CUSH7", date(2017, 2, 28))
    flow.quote("09:00")
    flow.day = date(2017, 3, 1)
    flow.quote("09:00", account="N")
    flow.until("17:00")
    assert [(line["month"], line["account"], line["met"]) for line in flow.lines()] == [
        ("2017-02", "M", True),
        ("2017-02", "N", False),
        ("2017-03", "M", False),
        ("2017-03", "N", True),
    ]


def test_a_change_of_mode_waits_for_the_next_day():
    flow = Making()
    row = {"account": "M", "product": "CUS", "mode": "requests", "months": 1}
    flow.send(Revise(flow.time("10:00"), Revision(9, {"makers": [row]})))
    flow.day = date(2017, 2, 7)
    flow.ask("10:00")
    flow.until("17:00")
    figures = [(line["mode"], line["obliged"]) for line in flow.lines()]
    assert figures == [("continuous", CUS_DAY), ("requests", 1)]


def random_day(seed):
    dice = random.Random(seed)
    market = maker("HKB", keys="") + maker("HKB", "requests", "", "N") + waiver("11:50", "11:55")
    flow = Making(market, "HKBG7")
    now = flow.time("11:30")
    for _ in range(500):
        now += dice.choice([0, 1, 500, 4000, 9000, 25_000]) * 10**6
        clock, series = f"{to_datetime(now):%H:%M:%S.%f}", dice.choice(["HKBG7", "HKBH7"])
        match dice.randrange(8):
            case 0:
                flow.ask(clock, series)
            case 1:
                flow.share(clock, "65", dice.choice(["65.01", "65.05"]))
            case 2:
                flow.order(clock, "buy", 3, "65.10", "C", series, validity="fak")
            case _:
                ask = dice.choice(["65.10", "65.11", "65.18", None])
                flow.quote(clock, "65", ask, dice.choice([9, 10, 15]), series, dice.choice("MN"))
    flow.until("17:00")
    return flow


def latest(records):
    return {(type(record), record.key): record for record in records}


@pytest.mark.parametrize("seed", range(4))
def test_batches_and_checkpoints_change_nothing_and_every_second_is_accounted_for(seed):
    flow, dice = random_day(seed), random.Random(seed)
    survey, records, findings, events = Survey(rules=[MakerObligations]), [], [], flow.events
    while events:
        cut = dice.randrange(1, 400)
        output, events = survey.feed(events[:cut]), events[cut:]
        survey.runners["HKB"] = pickle.loads(pickle.dumps(survey.runners.get("HKB")))
        survey.runners = {family: runner for family, runner in survey.runners.items() if runner}
        records += output.records
        findings += [finding for finding in output.findings if finding.change != "updated"]
    assert latest(records) == latest(flow.records)
    assert findings == [finding for finding in flow.findings if finding.change != "updated"]

    kept = latest(records).values()
    for each in (s for day in kept if isinstance(day, MakerDay) for s in day.series):
        own = [r for r in kept if isinstance(r, Gap | Request) and r.series == each.series]
        gaps = sorted((r.start, r.end) for r in own if isinstance(r, Gap))
        edges = [edge for gap in gaps for edge in gap]
        assert edges == sorted(edges)
        assert each.lost in (0, sum(end - start for start, end in gaps))
        assert each.requests in (0, len(own) - len(gaps))
        assert each.lost or each.requests


@pytest.mark.parametrize(
    ("market", "message"),
    [
        (maker("HSI"), "products.HSI has no maker_scheme"),
        (maker("NOPE"), "'NOPE' is not a product"),
        (maker(mode="often"), "often"),
        (maker(keys='series = ["HSIG7"]'), "not a series of CUS"),
        (waiver("11:00", "10:00"), "end must be after start"),
        ('[products.CUS]\nmaker_scheme = "x"', "maker_scheme 'x' is not one of"),
    ],
)
def test_a_mistake_in_a_market_file_is_named(market, message):
    with pytest.raises(RulebookError, match=message):
        lay_over(shipped_rulebook(), market, "mine.toml")
