"""The manual's rule, installed in a package outside the tree."""

import json
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

from surveillance.errors import SetUpError
from surveillance.rules import site, table
from surveillance.rules.runtime import storage
from tests.flow import Flow
from tests.support.stacks import manage

MANUAL = Path(__file__).parents[2] / "docs/writing-rules.md"
RULE = "house_rules.self_trade:SelfTrade"
ORDERS = """time,action,series,order_id,account,side,price,quantity
2017-02-06 10:00:00,new,HSIG7,1,A,buy,23000,9
2017-02-06 10:00:01,new,HSIG7,2,A,sell,23000,4
2017-02-06 10:00:02,new,HSIG7,3,A,sell,23000,5
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    (source,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.S)
    (tmp_path / "house_rules").mkdir()
    (tmp_path / "house_rules/__init__.py").touch()
    (tmp_path / "house_rules/self_trade.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("house_rules", "house_rules.self_trade"):
        sys.modules.pop(name, None)


def test_an_entry_point_adds_the_rule_and_its_key(package):
    installed = package / "house_rules-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: house_rules\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(f"[harbourwatch.rules]\nself_trade = {RULE}\n")
    (package / "orders.csv").write_text(ORDERS)
    (package / "market.toml").write_text("[products.HSI]\nself_trade_quantity = 5\n")
    arguments = ("scan", "orders.csv", "--market", "market.toml", "--json")
    printed = manage(*arguments, cwd=package, env={"PYTHONPATH": str(package)}).stdout
    lines = map(json.loads, printed.splitlines())
    assert [(x["summary"], x["evidence"]) for x in lines if x.get("rule") == "self_trade"] == [
        ("A traded with itself at 23,000.", {"quantity": 5})
    ]


def test_a_setting_adds_it_too_and_its_memory_is_stored(package, monkeypatch):
    monkeypatch.setenv(site.SETTING, f"{RULE}, {RULE}")
    (rule,) = site.rules(beside=table.RULES)
    flow = Flow(rules=[rule])
    flow.trade("10:00", 23000, buyer="A", seller="A")
    runner = flow.survey.runners["HSI"]
    runner.rules["self_trade"].own = import_module(rule.__module__).SelfTradeParameters()
    again = storage.restored(storage.stored(runner), runner.view.provides, [rule])
    assert again.rules["self_trade"].own.self_trade_quantity == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("import Traded", "import Trade"), "cannot be loaded .ImportError"),
        (('name = "self_trade"', 'name = "obvious_error"'), "rule name 'obvious_error' is taken"),
        (("self_trade_quantity", "tick"), "key 'tick' is taken"),
        (("] = 1\n", "]\n"), "needs a default"),
        (("SelfTrade(Rule)", "SelfTrade"), "must be a subclass of Rule"),
    ],
)
def test_a_rule_that_cannot_be_used_is_refused_with_the_cause(package, monkeypatch, change, words):
    module = package / "house_rules/self_trade.py"
    module.write_text(module.read_text().replace(*change))
    monkeypatch.setenv(site.SETTING, RULE)
    with pytest.raises(SetUpError, match=words):
        site.rules(beside=table.RULES)
