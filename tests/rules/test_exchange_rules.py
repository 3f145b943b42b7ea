from datetime import date
from decimal import Decimal

import pytest

from engine.clock import to_date
from engine.commands import Block, KillSwitch, KillSwitchOff, NonStandard, TailorMade
from surveillance.rules.table import RECORDERS, RULES
from tests.engine.mix import MARKET, Mix
from tests.flow import Flow

MISSES = "buy 1 CUSG7 @ 6.8; sell 1 CUSH7 @ 6.9"


def test_a_block_under_the_minimum_is_flagged_with_thirty_minutes_to_tell_the_participant():
    flow = Flow()
    for quantity in (50, 49):
        flow.send(Block(flow.time("10:00"), "A", "B", "CUSG7", "buy", Decimal("6.8"), quantity))
    [found] = flow.found("invalid_block_trade")
    assert (found.flag.subject, found.flag.deadline) == ("CUSG7", flow.time("10:30"))
    assert (found.flag.evidence["quantity"], found.flag.evidence["minimum"]) == (49, 50)


def test_an_invalid_tailor_made_is_flagged_and_a_valid_one_is_not():
    flow = Flow()
    for ratio in (4, 5):
        legs = f"buy 1 GDUG7; sell {ratio} GDUH7"
        flow.send(TailorMade(flow.time("10:00"), legs, f"t{ratio}", "A", "buy", Decimal(1), 1))
    [found] = flow.found("invalid_tailor_made")
    assert found.flag.evidence["order_id"] == "t5" and "ratios" in found.flag.summary


def test_a_kill_switch_is_one_alert_that_lasts_until_it_is_turned_off():
    flow = Flow()
    flow.order("10:00", "buy", 1, 23000, "A")
    flow.order("10:00", "buy", 1, "6.8", "A", "CUSG7")
    flow.send(KillSwitch(flow.time("10:01"), "A"))
    [found] = flow.found("kill_switch")
    assert "cancelled 2 orders" in found.flag.summary
    flow.send(KillSwitchOff(flow.time("10:02"), "A"))
    assert len(flow.found("kill_switch", "cleared")) == 1


def enter(flow, times):
    flow.send(*[NonStandard(flow.time("10:00"), MISSES, "n", "A")] * times)


def test_the_2001st_leg_is_over_the_cap_and_the_next_day_starts_afresh():
    flow = Flow()
    enter(flow, 1000)
    assert not flow.found("non_standard_cap")
    enter(flow, 5)
    [found] = flow.found("non_standard_cap")
    assert found.flag.evidence == {"entries": 2002, "trades": 0, "cap": 2000}
    flow.day = date(2017, 2, 7)
    enter(flow, 1)
    assert "fee is due" in flow.found("non_standard_cap", "cleared")[0].ending
    assert len(flow.found("non_standard_cap")) == 1


def test_each_leg_traded_allows_25_entries():
    flow = Flow("[products.CUS]\nnon_standard_entries = 10")
    enter(flow, 6)
    flow.order("10:00", "sell", 1, "6.8", series="CUSG7")
    flow.order("10:00", "buy", 1, "6.9", series="CUSH7")
    enter(flow, 19)
    assert "raised the cap to 50" in flow.found("non_standard_cap", "cleared")[0].ending
    assert len(flow.found("non_standard_cap")) == 1
    enter(flow, 1)
    assert len(flow.found("non_standard_cap")) == 2


@pytest.mark.parametrize("seed", range(4))
def test_every_rule_copes_with_every_mechanism_and_finds_no_breach_in_our_own_engine(seed):
    mix = Mix(seed)
    flow = Flow(MARKET, to_date(mix.start), rules=(*RULES, *RECORDERS))
    for command in mix.commands(600, flow.exchange.state):
        flow.send(command)
    assert flow.findings and not flow.found("vcm_breach")
