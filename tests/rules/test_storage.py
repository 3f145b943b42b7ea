"""The rules carry on from stored state as if they had never stopped."""

import logging
from collections import defaultdict, deque
from dataclasses import dataclass, field
from fractions import Fraction
from threading import Lock

import msgspec
import pytest

from engine.clock import to_date
from engine.events import PositionSet, Traded
from surveillance.rules import table
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import plural
from surveillance.rules.runtime import storage
from surveillance.rules.runtime.classes import Classes, NotStorable
from surveillance.rules.runtime.handover import OpenAlert, hand_over
from surveillance.rules.runtime.routing import Router
from surveillance.rules.runtime.runner import Runner
from surveillance.rules.view import EVERYTHING
from tests.engine.mix import MARKET, Mix
from tests.flow import Flow

EVERY_RULE = (*table.RULES, *table.RECORDERS)
MAKERS = """
[products.HSI]
maker_scheme = "currency"
large_position = 8
position_limit = 20
[[makers]]
account = "C"
product = "HSI"
[[makers]]
account = "D"
product = "HSI"
mode = "requests"
"""


def through_bytes(runner, rules):
    payload = msgspec.msgpack.encode(storage.stored(runner))
    saved = msgspec.msgpack.decode(payload, type=storage.StoredRules)
    return storage.restored(saved, EVERYTHING, rules)


def mixed_events(seed, count=900):
    mix = Mix(seed)
    flow = Flow(MARKET + MAKERS.removeprefix("\n[products.HSI]"), to_date(mix.start), rules=())
    for command in mix.commands(count, flow.exchange.state):
        flow.send(command)
    return Router().route(flow.events)["HSI"]


@pytest.mark.parametrize("seed", [1, 2])
def test_every_rule_gives_the_same_findings_and_records_however_often_it_is_stored(seed, caplog):
    events = mixed_events(seed)
    steady, restarted, said = Runner(rules=EVERY_RULE), Runner(rules=EVERY_RULE), 0
    for start in range(0, len(events), 60):
        batch = events[start : start + 60]
        outputs = steady.feed(batch)
        assert restarted.feed(batch) == outputs
        said += sum(len(output.findings) for output in outputs.values())
        restarted = through_bytes(restarted, EVERY_RULE)
        assert not restarted.introduced
    assert said > 20 and not steady.failures
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("cut", [0.1, 0.45, 0.8])
def test_every_rule_can_start_part_way_through_a_day(cut):
    events = mixed_events(2)
    runner = Runner(rules=())
    runner.feed(events[: int(cut * len(events))])
    runner = through_bytes(runner, EVERY_RULE)
    runner.feed(events[int(cut * len(events)) :])
    assert runner.failures == {}


@dataclass
class Seen:
    prices: deque = field(default_factory=lambda: deque(maxlen=2))
    share: Fraction = Fraction(1, 3)


class Holding(Rule):
    name = "holding"
    titles = {"holding": "Holds a position"}

    def __init__(self, view):
        super().__init__(view)
        self.seen = defaultdict(Seen)
        self.twice = [self.seen, self.seen, 10**30, plural("{count} lot", "{count} lots", 2)]

    @on(Traded, PositionSet)
    def _moved(self, event):
        self.seen[event.series].prices.append(getattr(event, "price", None))
        for account, held in self.view.positions[event.series].items():
            flag = Flag(
                rule="holding", subject=account, severity="info", summary=str(held), clause="",
                evidence={}, series=event.series,
            )  # fmt: skip
            self.flag(account, flag)


def holding_runner(rules=(Holding,)):
    flow = Flow()
    flow.trade("10:00", 23000, 4, buyer="A", seller="B")
    runner = Runner(rules=rules)
    runner.feed(Router().route(flow.events)["HSI"])
    return runner


def test_what_was_shared_is_still_shared_and_each_value_keeps_its_kind():
    rule = through_bytes(holding_runner(), [Holding]).rules["holding"]
    assert rule.twice[0] is rule.twice[1] is rule.seen
    assert rule.seen["HSIG7"] == Seen(deque([23000])) and rule.seen["new"].prices.maxlen == 2
    assert (rule.twice[2], rule.twice[3].template) == (10**30, ("{count} lot", "{count} lots"))


def test_a_later_version_upgrades_its_attributes_and_gains_new_ones():
    class Later(Holding):
        version = 2

        def __init__(self, view):
            super().__init__(view)
            self.added = "default"

        def upgrade(self, version, attributes):
            attributes["renamed"] = attributes.pop("seen")

    runner = through_bytes(holding_runner(), [Later])
    rule = runner.rules["holding"]
    assert (list(rule.renamed), rule.added, runner.introduced) == (["HSIG7"], "default", False)


def test_with_no_upgrade_a_rule_starts_from_the_market_and_its_alerts_carry_on(caplog):
    before = holding_runner()
    old = {each.flag.subject: each for each in before.rules["holding"].open_findings()}
    runner = through_bytes(before, [type("Holding", (Holding,), {"version": 2})])
    assert "starts afresh" in caplog.text
    alerts = [
        OpenAlert("kept", "holding", "A", "HSIG7", ""),
        OpenAlert("gone", "holding", "Z", "HSIG7", ""),
        OpenAlert("removed", "no_such_rule", "A", "", ""),
        OpenAlert("owed", "broken", "A", "", ""),
    ]
    findings, ended, _ = hand_over(runner, alerts, failed={"broken"})
    assert [(f.flag, f.change) for f in findings] == [
        (old["A"].flag, "updated"),
        (old["B"].flag, "raised"),
    ]
    assert findings[0].episode == "kept"
    assert ended == {
        "gone": "The rule changed in an upgrade, and no longer finds this.",
        "removed": "The rule that raised it was removed in an upgrade.",
    }


def test_a_rule_that_holds_what_cannot_be_stored_is_named_and_spoils_no_other(caplog):
    runner = holding_runner((Holding, *table.RECORDERS))
    runner.rules["holding"].lock = Lock()
    assert storage.stored(runner).rules.keys() == {rule.name for rule in table.RECORDERS}
    assert "The rule holding will lose its memory at a restart" in caplog.text


def test_a_class_is_found_after_it_moves_and_no_foreign_class_is_ever_made():
    classes = Classes(table.RULES[0])
    assert classes.named("surveillance.rules.somewhere_else:Flag") is Flag
    for name in ("subprocess:Popen", "surveillance.rules.site:Path", "builtins:type"):
        with pytest.raises(NotStorable):
            classes.named(name)
