from collections import Counter
from datetime import date

from engine.clock import at, to_date
from engine.commands import RandomCutOff
from engine.events import Rejected, Traded
from engine.market_file import shipped_text
from tests.simulator.rehearsal import Rehearsal

FOUR = {"obvious_error", "vcm_trigger", "maker_shortfall", "position_limit"}


def test_the_demo_runs_under_the_amendments():
    market = Rehearsal(date(2026, 12, 23), bustle=0.3, market=shipped_text("amendments"))
    market.run(60, step=2)
    rules = Counter(finding.flag.rule for finding in market.raised())
    assert [rules[rule] for rule in FOUR] == [1] * 4
    assert rules["large_position"] == 3  # The holder's sum, then what each of its brokers carries.

    christmas = date(2026, 12, 25)
    market.run_until(lambda: market.director.now > at(christmas, "17:00"))
    cut_offs = [command for command in market.commands if isinstance(command, RandomCutOff)]
    assert len(cut_offs) == 5 * 2 * 3  # products, phases, and pre-opens: the 24th is a half day
    assert not [event for event in market.of(Rejected) if event.action == "random_cut_off"]
    on_the_holiday = [trade for trade in market.of(Traded) if to_date(trade.time) == christmas]
    assert {trade.series[:3] for trade in on_the_holiday} == {"CUS"}
