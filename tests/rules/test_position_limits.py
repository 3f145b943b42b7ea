"""Answers come from the contract specifications' figures, not from the rule's output."""

import pickle
import random
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from engine.commands import (
    AdjustPosition,
    Block,
    Revise,
    SetPosition,
    StrikeOut,
    Suspend,
)
from engine.events import Rejected, Traded
from engine.market_file import lay_over, shipped_rulebook
from engine.rulebook.revisions import Revision, RulebookError
from surveillance.rules.positions.rule import PositionLimits
from surveillance.rules.survey import Survey
from tests.flow import Flow

BREACH, NEAR, LARGE = "position_limit", "position_near_limit", "large_position"
GRANT = '[[granted_limits]]\nholder = "B"\nproduct = "CUS"\n'


def start(market="", series="CUSH7", **options):
    return Flow(market, series=series, rules=[PositionLimits], **options)


def hold(flow, clock="10:00", account="B", **positions):
    sets = [SetPosition(flow.time(clock), s, account, q) for s, q in positions.items()]
    assert not [event for event in flow.send(*sets) if isinstance(event, Rejected)]
    flow.until(clock)
    return flow


def seen(flow, rule, change="raised"):
    flags = (finding.flag for finding in flow.found(rule, change))
    return [(f.subject, f.evidence["position"], f.evidence["limit"]) for f in flags]


def move_to(flow, day, clock="00:00"):
    flow.day = date(2017, 2, day)
    flow.until(clock)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("at_the_limit", "one_more", "limit"),
    [
        ({"CUSH7": 5000, "CUSJ7": 4000, "CUSM7": -1000}, "CUSH7", 8000),
        ({"HSIG7": 10_000}, "HSIG7", 10_000),
        ({"HSIG7": 9000, "MHIH7": 5000}, "MHIH7", 10_000),
        ({"MHIG7": 6000, "MHIH7": 4000, "HSIG7": -2000}, "MHIG7", 2000),
        ({"HHIG7": 11_000, "MCHG7": 5000}, "MCHG7", 12_000),
        ({"MCHG7": 12_000}, "MCHG7", 2400),
        ({"HKBG7": 5000, "HKBH7": 5000, "HKBJ7": -5000}, "HKBH7", 5000),
        ({"GDUG7": 10_000, "GDUH7": 15_000}, "GDUG7", 10_000),
        ({"GDUG7": 10_000, "GDUH7": 12_000, "GDUJ7": 8000}, "GDUJ7", 20_000),
        ({"LUCG7": 30_000, "LUCH7": 20_000}, "LUCG7", 50_000),
    ],
)
def test_each_limit_is_breached_one_contract_above_its_figure(at_the_limit, one_more, limit, side):
    flow = hold(start(), **{series: side * held for series, held in at_the_limit.items()})
    assert seen(flow, BREACH) == []
    hold(flow, "10:01", **{one_more: side * (at_the_limit[one_more] + 1)})
    over = f"{side * limit}.2" if one_more[0] == "M" else side * (limit + 1)
    assert seen(flow, BREACH) == [("B", over, limit)]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("series", "level"),
    [("CUSH7", 500), ("HSIG7", 500), ("MHIG7", 2500), ("HKBG7", 1000), ("GDUH7", 500)],
)
def test_a_position_is_large_from_exactly_its_level(series, level, side):
    flow = hold(start(), **{series: side * (level - 1)})
    assert seen(flow, LARGE) == []
    assert seen(hold(flow, "10:01", **{series: side * level}), LARGE) == [
        ("B", side * level, level)
    ]


def test_months_neither_add_up_nor_offset_for_a_large_position():
    assert seen(hold(start(), CUSH7=499, CUSJ7=499), LARGE) == []
    assert len(seen(hold(start(), CUSH7=500, CUSJ7=-500), LARGE)) == 2


def test_the_warning_comes_at_exactly_eighty_percent():
    flow = hold(start(), CUSH7=6399)
    assert seen(flow, NEAR) == []
    assert seen(hold(flow, "10:01", CUSH7=6400), NEAR) == [("B", 6400, 8000)]


def test_a_leap_over_the_limit_is_a_breach_with_no_warning_beside_it():
    flow = hold(start(), CUSH7=9000)
    assert (len(seen(flow, BREACH)), seen(flow, NEAR)) == (1, [])


def test_a_trade_is_judged_at_once_for_both_sides():
    flow = hold(hold(start(), CUSH7=8000), account="S", CUSH7=-8000)
    flow.trade("10:05", "6.8500")
    assert seen(flow, BREACH) == [("B", 8001, 8000), ("S", -8001, 8000)]
    assert {finding.time for finding in flow.found(BREACH)} == {flow.time("10:05")}


def test_a_holders_accounts_add_up_across_participants():
    market = """
    accounts.B = {holder = "Fund", participant = "P"}
    accounts.C = {holder = "Fund", participant = "Q"}
    """
    flow = hold(hold(start(market), CUSH7=4000), account="C", CUSJ7=4000)
    flow.trade("10:05", "6.8500", 1000, buyer="B", seller="C")
    assert seen(flow, BREACH) == []
    flow.trade("10:06", "6.8500", 1, buyer="C")
    assert seen(flow, BREACH) == [("Fund", 8001, 8000)]
    assert flow.found(BREACH)[0].participant == "Q"


def test_accounts_that_come_under_one_holder_are_judged_together_at_once():
    flow = hold(hold(start(), CUSH7=5000), account="C", CUSH7=5000)
    change = {"accounts": {"B": {"holder": "Fund"}, "C": {"holder": "Fund"}}}
    flow.send(Revise(flow.time("20:00"), Revision(9, change, flow.day)))
    assert seen(flow, BREACH) == [("Fund", 10_000, 8000)]
    assert seen(flow, LARGE, "updated") == [("B", 0, 500), ("C", 0, 500)]


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_nobody_is_flagged_between_the_legs_of_a_spread(side):
    flow = hold(start(), CUSH7=8000)
    flow.trade("10:01", "6.8500", buyer="X", seller="Y")
    flow.order("10:02", "sell" if side == "buy" else "buy", 100, "0.0100", "S", "CUSH7/J7")
    flow.order("10:02", side, 100, "0.0100", "B", "CUSH7/J7")
    flow.until("10:03")
    assert len([event for event in flow.events if isinstance(event, Traded)]) == 3
    assert seen(flow, BREACH) == []


def test_a_breach_undone_by_another_order_of_the_same_instant_still_counts():
    flow = hold(start(), CUSH7=8000)
    flow.trade("10:05", "6.8500", 1)
    flow.trade("10:05", "6.8500", 1, buyer="S", seller="B")
    assert seen(flow, BREACH) == [("B", 8001, 8000)]


def test_opening_positions_are_judged_whole_and_dated_to_their_moment():
    rows = [("CUSH7", 9000), ("CUSJ7", -9000)]
    flow = start(
        "".join(f'[[positions]]\naccount="B"\nseries="{s}"\nquantity={q}\n' for s, q in rows)
    )
    flow.until("09:00")
    assert seen(flow, BREACH) == []
    assert [finding.time for finding in flow.found(LARGE)] == [flow.time("00:00")] * 2


def test_a_transfer_moves_a_position_and_a_struck_trade_gives_one_back():
    flow = hold(start(), CUSH7=7950)
    flow.send(Block(flow.time("10:01"), "B", "S", "CUSH7", "buy", Decimal("6.85"), 1000))
    assert seen(flow, BREACH) == [("B", 8950, 8000)]
    flow.send(StrikeOut(flow.time("10:02"), trade_id=1))
    assert seen(flow, BREACH, "updated") == [("B", 7950, 8000)]
    flow.send(AdjustPosition(flow.time("10:03"), "CUSH7", "C", 7950, "B"))
    flow.until("10:03")
    assert (
        flow.found(BREACH, "cleared")[0].ending == "The holder is flat, against a limit of 8,000."
    )
    assert seen(flow, NEAR)[-1] == ("C", 7950, 8000)


@pytest.mark.parametrize("suspended", [False, True])
def test_auction_trades_count_at_the_open_even_if_it_never_comes(suspended):
    flow = hold(start(series="HSIG7"), "08:00", HSIG7=10_000)
    flow.trade("08:50", 23000)
    flow.until("09:14:30")
    assert seen(flow, BREACH) == []
    if suspended:
        flow.send(Suspend(flow.time("09:14:40"), "HSIG7"))
    flow.until("09:15")
    (breach,) = flow.found(BREACH)
    assert breach.time == flow.time("09:14:40" if suspended else "09:15")


def test_a_blank_account_counts_to_nobody():
    flow = start()
    trade = Traded(flow.time("10:00"), "CUSH7", 1, 68500, 9000, None, None, "", "S")
    assert {finding.flag.subject for finding in flow.survey.feed([trade]).findings} == {"S"}


def test_the_spot_limit_starts_with_the_first_of_five_business_days_with_no_trade():
    # CUSG7 last trades on Monday 13 February, so the five days are the 7th to 10th and the 13th.
    flow = hold(hold(start(), CUSG7=2001), account="C", CUSG7=-2000, CUSH7=3000)
    flow.until("23:59:59")
    assert seen(flow, BREACH) == []
    move_to(flow, 7, "09:00")
    assert seen(flow, BREACH) == [("B", 2001, 2000)]
    assert flow.found(BREACH)[0].time == flow.time("00:00")


def test_a_holiday_among_the_five_days_brings_the_spot_limit_forward():
    flow = hold(start('calendar.2017-02-09 = "closed"'), CUSG7=2001)
    assert seen(flow, BREACH) == [("B", 2001, 2000)]


def test_positions_carry_overnight_as_one_alert_and_end_at_expiry():
    flow = hold(start(), CUSG7=2001)
    move_to(flow, 13, "10:59:59")
    assert (len(flow.found(BREACH)), len(flow.found(LARGE))) == (1, 1)
    assert not flow.found(BREACH, "cleared")
    flow.until("11:00")
    assert flow.found(BREACH, "cleared")[0].ending == "The contract expired."
    assert flow.found(LARGE, "cleared")


def test_the_expiry_of_one_leg_can_leave_the_other_over_the_limit():
    flow = hold(start(), CUSG7=-1000, CUSH7=8500)
    move_to(flow, 13, "11:00")
    assert seen(flow, BREACH) == [("B", 8500, 8000)]


def test_the_next_gold_month_takes_the_spot_limit_on_the_trade_date_after_expiry():
    flow = hold(start(), GDUH7=10_001)
    move_to(flow, 20, "17:14:59")
    assert seen(flow, BREACH) == []
    move_to(flow, 20, "17:15")
    assert seen(flow, BREACH) == [("B", 10_001, 10_000)]


def test_a_granted_limit_holds_from_its_first_day_to_its_last():
    flow = start(GRANT + "limit = 12000\nfirst_day = 2017-02-07\nlast_day = 2017-02-08")
    hold(flow, CUSH7=8001)
    move_to(flow, 7)
    assert len(flow.found(BREACH, "cleared")) == 1
    move_to(flow, 8, "23:59:59")
    assert len(flow.found(BREACH)) == 1
    move_to(flow, 9)
    assert seen(flow, BREACH) == [("B", 8001, 8000)] * 2


@pytest.mark.parametrize(("limit", "held", "over"), [(9000, 9000, 0), (9000, 9001, 1), (10, 11, 1)])
def test_a_grant_raises_or_lowers_one_holders_limit(limit, held, over):
    flow = hold(hold(start(GRANT + f"limit = {limit}"), CUSH7=held), account="C", CUSH7=8000)
    assert seen(flow, BREACH) == [("B", held, limit)] * over


def test_a_grant_of_nothing_lifts_that_limit_alone():
    flow = hold(start(GRANT + "limit = 0", day=date(2017, 2, 7)), CUSG7=20_000)
    assert seen(flow, BREACH) == [("B", 20_000, 2000)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (GRANT + "limit = -1", "limit cannot be negative"),
        (GRANT + "limit = 1\nfirst_day = 2017-02-07\nlast_day = 2017-02-06", "before first_day"),
        (GRANT.replace("CUS", "ZZZ") + "limit = 1", "'ZZZ' is not a product"),
        ('[[settlement_prices]]\nproduct="CUS"\nmonth="2017-02"\nprice="0"', "above zero"),
    ],
)
def test_an_unusable_table_names_its_fault(table, cause):
    with pytest.raises(RulebookError, match=cause):
        lay_over(shipped_rulebook(), table, "test")


def test_hovering_at_a_limit_is_one_alert_that_counts_every_crossing():
    flow = start()
    for minute, held in enumerate([8001, 8000, 8050, 7200, 8002, 7999]):
        hold(flow, f"10:{minute:02}", CUSH7=held)
    evidence = flow.found(BREACH, "updated")[-1].flag.evidence
    assert (evidence["position"], evidence["peak"], evidence["crossings"]) == (7999, 8050, 3)
    assert (len(flow.found(BREACH)), flow.found(BREACH, "cleared")) == (1, [])
    hold(hold(flow, "10:06", CUSH7=7199), "10:07", CUSH7=8001)
    assert (len(flow.found(BREACH)), len(flow.found(BREACH, "cleared"))) == (2, 1)


@pytest.mark.parametrize(("again", "alerts"), [("10:05:59", 1), ("10:06", 2)])
def test_going_over_again_after_five_minutes_within_the_limit_is_a_new_breach(again, alerts):
    flow = hold(hold(start(), CUSH7=8001), "10:01", CUSH7=8000)
    hold(hold(flow, "10:03", CUSH7=7990), again, CUSH7=8001).until("16:00")
    assert len(flow.found(BREACH)) == alerts
    assert [f.time for f in flow.found(BREACH, "cleared")] == [flow.time("10:06")] * (alerts - 1)


def test_a_warning_gives_way_to_the_breach_and_is_not_repeated_on_the_way_down_that_day():
    flow = hold(hold(start(), CUSH7=7000), "10:01", CUSH7=8320)
    assert flow.found(NEAR, "cleared")[0].ending == "The position went over the limit."
    hold(flow, "10:02", CUSH7=7100).until("23:59")
    assert (seen(flow, NEAR), seen(flow, NEAR, "updated")) == ([("B", 7000, 8000)], [])
    move_to(flow, 7)
    assert seen(flow, NEAR)[1:] == [("B", 7100, 8000)]


def test_a_warning_left_just_under_its_threshold_ends_with_the_day():
    flow = hold(hold(start(), CUSH7=6400), "11:00", CUSH7=6399)
    flow.until("23:59")
    assert not flow.found(NEAR, "cleared")
    move_to(flow, 7)
    assert len(flow.found(NEAR, "cleared")) == 1


def test_a_large_position_is_one_alert_a_day_however_it_swings():
    flow = start()
    for minute, held in enumerate([500, 0, -600, 0]):
        hold(flow, f"10:{minute:02}", CUSH7=held)
    move_to(flow, 7)
    assert (len(flow.found(LARGE)), len(flow.found(LARGE, "cleared"))) == (1, 1)


@pytest.mark.parametrize("seed", range(4))
def test_no_breach_is_missed_or_invented_wherever_batches_are_cut(seed):
    chance, market = random.Random(seed), "products.HSI.position_limit = 150"
    flow, delta, over, crossings = start(market), Counter(), set(), Counter()
    for step in range(200):
        (buyer, seller), size = chance.choices("ABC", k=2), chance.randint(1, 60)
        series, weight = chance.choice([("HSIG7", 5), ("HSIH7", 5), ("MHIG7", 1)])
        flow.trade(f"10:{step // 4:02}", 23000, size, buyer, seller, series)
        delta[buyer] += size * weight
        delta[seller] -= size * weight
        was, over = over, {holder for holder, fifths in delta.items() if abs(fifths) > 750}
        crossings.update(over - was)
    last = {f.episode: f for f in flow.findings if f.flag.rule == BREACH}
    counted = Counter()
    for finding in last.values():
        counted[finding.flag.subject] += finding.flag.evidence["crossings"]
    assert counted == crossings != Counter()

    survey, findings = Survey(rules=[PositionLimits]), []
    for first in range(0, len(flow.events), 97):
        findings += survey.feed(flow.events[first : first + 97]).findings
        survey = pickle.loads(pickle.dumps(survey))
    assert {f.episode: f for f in findings if f.flag.rule == BREACH} == last
