"""Whose a position is, and on which trade date: the hard cases, and what must never happen."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest

from engine.commands import Block, Revise, SetPosition, StrikeOut
from engine.rulebook.holders import name_key
from engine.rulebook.revisions import Revision
from tests.rules.test_position_limits import BREACH, LARGE, NEAR, hold, move_to, seen, start
from tests.support.files import scan

CASES = Path(__file__).parents[1] / "cases" / "alerts"
FIRM = """
accounts.H1 = {participant = "P", kind = "house"}
accounts.H2 = {participant = "P", kind = "maker"}
accounts.OMNI = {participant = "P"}
accounts.OTHER = {participant = "Q"}
"""
FUND = """
accounts.A = {holder = "Fund", participant = "P"}
accounts.B = {holder = "FUND ", participant = "Q"}
"""


def case(name, rule):
    scanned = scan(CASES / f"{name}.csv", (CASES / f"{name}.toml").read_text())
    return [
        (alert["subject"], alert["evidence"]["position"], alert["time"][11:16])
        for alert in scanned.alerts(rule)
    ]


def grant(holder, limit, keys="", product="CUS"):
    return f'[[granted_limits]]\nholder="{holder}"\nproduct="{product}"\nlimit={limit}\n{keys}\n'


def buy(flow, account, client, quantity, clock="10:00"):
    flow.order(clock, "sell", quantity, "6.85", f"S{len(flow.commands)}")
    flow.order(clock, "buy", quantity, "6.85", account, client=client)


@pytest.mark.parametrize(
    ("name", "rule", "expected"),
    [
        ("two-house-accounts", BREACH, [("P", 10_000, "00:00")]),
        ("client-behind-omnibus-accounts", BREACH, [("K1", 9000, "10:00")]),
        ("long-here-short-there", LARGE, [("H", 600, "00:00"), ("H", -600, "00:00")]),
        ("holder-spelt-two-ways", BREACH, [("Fund One", 10_000, "00:00")]),
        ("grant-covers-the-evening", BREACH, []),
        ("spot-month-in-the-evening", BREACH, [("A", 10_001, "18:00")]),
    ],
)
def test_hard_cases(name, rule, expected):
    assert case(name, rule) == expected


def test_a_clients_code_belongs_to_its_participant_and_not_to_the_omnibus_account():
    flow = start(FIRM + "products.CUS.position_limit = 100")
    for account, client in (("OMNI", "K1"), ("OTHER", "K1"), ("OMNI", "K2"), ("OMNI", "")):
        buy(flow, account, client, 60)
    assert seen(flow, BREACH) == []
    (block,) = flow.send(
        Block(flow.time("10:00"), "H1", "S", "CUSH7", "buy", Decimal("6.85"), 50, client="k 1")
    )
    (breach,) = flow.found(BREACH)
    assert (breach.flag.subject, breach.flag.evidence["holder"]) == ("K1", "P/K1")
    flow.send(StrikeOut(flow.time("10:01"), trade_id=block.trade_id))
    assert seen(flow, BREACH, "cleared") == [("K1", 110, 100)]


def test_setting_an_omnibus_accounts_total_leaves_its_clients_theirs():
    flow = start(FIRM + "products.CUS.position_limit = 100")
    buy(flow, "OMNI", "K1", 101)
    hold(flow, "10:01", "OMNI", CUSH7=181)
    assert not flow.found(BREACH, "cleared")
    assert seen(flow, NEAR) == [("OMNI", 80, 100)]


@pytest.mark.parametrize(
    ("here", "there", "expected"),
    [
        (600, 600, [("P", 600), ("Q", 600)]),
        (500, -499, [("P", 500)]),
        (250, 250, [(None, 500)]),
        (250, 249, []),
    ],
)
def test_each_participant_reports_what_it_carries_and_a_split_is_still_seen(here, there, expected):
    flow = start(FUND)
    flow.send(*(SetPosition(flow.time("10:00"), "CUSH7", *x) for x in (("A", here), ("B", there))))
    flow.until("10:00")
    found = [finding.flag.evidence for finding in flow.found(LARGE)]
    assert [(each["participant"], each["position"]) for each in found] == expected


@pytest.mark.parametrize(
    ("grants", "limit"),
    [
        (grant("H1", 9000), 9000),
        (grant("H1", 11_000) + grant("H2", 9000, "first_day = 2017-02-01"), 11_000),
        (grant("H1", 11_000) + grant(" p", 8500), 8500),
        (grant("OMNI", 11_000), 8000),
    ],
)
def test_a_holder_keeps_what_was_granted_to_the_accounts_that_now_add_up_in_it(grants, limit):
    flow = hold(hold(start(FIRM + grants), account="H1", CUSH7=6000), account="H2", CUSH7=6000)
    assert seen(flow, BREACH) == [("P", 12_000, limit)]


@pytest.mark.parametrize(
    ("named", "over"), [("P/K1", ["Q/K1"]), ("K1", []), ("K2", ["P/K1", "Q/K1"])]
)
def test_a_grant_can_name_a_client(named, over):
    flow = start(FIRM + "products.CUS.position_limit = 100\n" + grant(named, 200))
    buy(flow, "OMNI", "K1", 101)
    buy(flow, "OTHER", "K1", 101)
    held = [finding.flag.evidence for finding in flow.found(BREACH)]
    assert [each["holder"] for each in held if each["position"] > 0] == over


def test_a_grant_that_ends_today_does_not_cover_the_evening():
    flow = start(grant("B", 15_000, "last_day = 2017-02-06", "HSI"))
    hold(flow, HSIG7=10_001).until("18:00")
    assert [finding.time for finding in flow.found(BREACH)] == [flow.time("17:15")]


@pytest.mark.parametrize(("product", "series"), [("HSI", "HSIH7"), ("CUS", "CUSH7")])
def test_a_weekend_is_no_gap_between_two_grants(product, series):
    days = ("last_day = 2017-02-10", "first_day = 2017-02-13")
    flow = start("".join(grant("B", 20_000, each, product) for each in days))
    move_to(hold(flow, **{series: 12_000}), 14)
    assert seen(flow, BREACH) == []


def test_a_limit_that_changes_tomorrow_holds_this_evening():
    flow = hold(start(), HSIG7=9000)
    change = Revision(9, {"products": {"HSI": {"position_limit": 8999}}}, date(2017, 2, 7))
    flow.send(Revise(flow.time("11:00"), change))
    flow.until("18:00")
    assert [finding.time for finding in flow.found(BREACH)] == [flow.time("17:15")]


def alerts_for(rows):
    """Each row is an account's holder, participant, series and position."""
    market = "".join(
        f'accounts.A{n} = {{holder = "{holder}", participant = "{participant}"}}\n'
        for n, (holder, participant, _, _) in enumerate(rows)
    )
    flow = start(market)
    flow.send(*(SetPosition(flow.time("10:00"), r[2], f"A{n}", r[3]) for n, r in enumerate(rows)))
    flow.until("10:00")
    flags = (finding.flag for finding in flow.findings)
    return {(flag.rule, name_key(flag.subject), flag.evidence["key"]) for flag in flags}


def respelt(dice, name):
    gaps = ("", "", " ", "\u3000", "\u200b")
    return "".join(dice.choice((c, c.upper(), c.lower())) + dice.choice(gaps) for c in name)


@pytest.mark.parametrize("seed", range(5))
def test_splitting_a_position_or_respelling_a_name_never_removes_an_alert(seed):
    dice = Random(seed)
    whole = [
        (f"Fund {n}", "P", series, dice.choice((1, -1)) * dice.choice((499, 500, 6400, 10_001)))
        for n in range(12)
        for series in dice.sample(["CUSH7", "CUSJ7", "HSIG7", "MHIG7", "HKBH7", "GDUG7"], 3)
    ]
    whole += [("Near", "P", "CUSH7", 6400), ("Over", "P", "HSIG7", -10_001)]
    split = []
    for holder, _, series, left in whole:
        for last in [False] * dice.randrange(4) + [True]:
            part = left if last else int(left * dice.uniform(-0.3, 0.7))
            split.append((respelt(dice, holder), dice.choice("PQR"), series, part))
            left -= part
    before = alerts_for(whole)
    assert {rule for rule, _, _ in before} == {BREACH, NEAR, LARGE}
    after = alerts_for(split)
    assert before <= after
    assert {rule for rule, _, _ in after - before} <= {LARGE}
