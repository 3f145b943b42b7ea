import pickle

import pytest

from engine.commands import Revise
from engine.events import Accepted, Rejected, Traded
from engine.rulebook.revisions import Revision
from surveillance.rules.base import Rule, on
from surveillance.rules.runtime.routing import EXCHANGE, Router
from surveillance.rules.runtime.runner import Runner, findings_of
from surveillance.rules.survey import RuleFailed, Survey
from surveillance.rules.table import RULES
from tests.flow import Flow


class Broken(Rule):
    name = "broken"

    @on(Traded)
    def _traded(self, trade):
        raise ZeroDivisionError("on purpose")


def eventful():
    flow = Flow()
    flow.order("08:46", "sell", 5, 20000)
    flow.order("08:46", "buy", 5, 20000)
    flow.order("08:47", "buy", 6, 21000)
    flow.trade("10:00", 23000)
    flow.until("11:00")
    return flow


def test_a_rule_that_raises_stops_no_other():
    runner = Runner(rules=(Broken, *RULES))
    findings = findings_of(runner.feed(Router().route(eventful().events)["HSI"]).values())
    assert runner.failures["broken"].error == "ZeroDivisionError: on purpose"
    assert "vcm_trigger" in {finding.flag.rule for finding in findings}


def test_a_scan_never_passes_a_broken_rule_off_as_quiet():
    with pytest.raises(RuleFailed, match="on purpose"):
        Survey(rules=[Broken]).feed(eventful().events)


def test_what_is_raised_does_not_depend_on_batches_or_on_a_checkpoint():
    flow = eventful()
    runner, findings = Runner(), []
    for event in Router().route(flow.events)["HSI"]:
        findings += findings_of(runner.feed([event]).values())
        runner = pickle.loads(pickle.dumps(runner))
    at_once = Survey().feed(flow.events).findings
    assert len(at_once) >= 4
    assert [f for f in findings if f.change != "updated"] == [
        f for f in at_once if f.change != "updated"
    ]


def test_a_rule_that_the_source_cannot_support_is_not_run_and_says_why():
    runner = Runner(provides=frozenset({"book"}))
    assert "obvious_error" not in runner.rules
    (rule,) = (rule for rule in RULES if rule.name == "obvious_error")
    assert rule.why_not_run(frozenset({"book"})) == "the source has only one firm's orders"


def test_minis_share_their_familys_partition_and_unknown_series_go_to_the_exchanges():
    flow = Flow()
    flow.trade("10:00", 20000, series="MHIG7")
    flow.order("10:00", "buy", 1, 1, series="NONE")
    shares = Router().route(flow.events)
    assert [event.series for event in shares["HSI"] if isinstance(event, Traded)] == ["MHIG7"]
    assert [event.series for event in shares[EXCHANGE] if isinstance(event, Rejected)] == ["NONE"]


def test_a_product_added_at_midday_is_watched_under_the_whole_rulebook():
    flow = Flow(series="NEWG7")
    flow.send(Revise(flow.time("10:00"), Revision(9, {"products": {"NEW": {"like": "HSI"}}})))
    flow.trade("10:01", 20000)
    flow.trade("10:02", 21001)
    (finding,) = flow.found("vcm_trigger")
    assert (finding.product, finding.version) == ("NEW", 9)


def test_a_handler_is_called_only_while_the_attribute_that_it_names_is_filled():
    class AfterATrade(Rule):
        name = "after_a_trade"

        def __init__(self, view):
            super().__init__(view)
            self.traded, self.seen = set(), []

        @on(Traded)
        def _traded(self, trade):
            self.traded ^= {trade.series}

        @on(Accepted, only_with="traded")
        def _accepted(self, order):
            self.seen.append(order.price)

    flow = Flow(rules=())
    for clock, price in (("10:00", 23000), ("10:01", 23001), ("10:02", 23002)):
        flow.trade(clock, price)
    runner = Runner(rules=[AfterATrade])
    runner.feed(Router().route(flow.events)["HSI"])
    assert runner.rules["after_a_trade"].seen == [23001, 23001]
