import pytest

from engine.events import Traded
from surveillance.rules.vcm.audit import VcmBand
from surveillance.rules.vcm.trigger import VcmTrigger
from surveillance.rules.vcm.wrong_trigger import VcmWrongTrigger
from tests.flow import Flow

VCM = (VcmTrigger, VcmBand, VcmWrongTrigger)


def trading_at_20000(market=""):
    flow = Flow(market, rules=VCM)
    flow.trade("09:20", 20000)
    return flow


def print_trade(flow, clock, price, kind="book"):
    """A trade that no engine stopped, as another venue's file gives it."""
    flow.until(clock)
    trade = Traded(flow.time(clock), "HSIG7", 0, price, 1, None, None, "", "", None, kind, False)
    flow.findings += flow.survey.feed([trade]).findings


def test_a_trigger_is_one_alert_that_lasts_the_cooling_off():
    flow = trading_at_20000()
    flow.trade("10:00", 21001, buyer="HASTY")
    flow.until("11:00")
    raised, cleared = flow.findings
    assert (raised.flag.rule, raised.flag.subject) == ("vcm_trigger", "HSIG7")
    assert raised.flag.account == "HASTY"
    figures = [raised.flag.evidence[key] for key in ("reference", "lower", "upper")]
    assert figures == ["20000", "19000", "21000"]
    assert raised.flag.deadline == cleared.time == flow.time("10:05")


@pytest.mark.parametrize(("price", "count"), [(20799, 0), (20800, 1), (19201, 0), (19200, 1)])
def test_the_warning_starts_at_eighty_percent_of_the_band(price, count):
    flow = trading_at_20000()
    flow.trade("10:00", price)
    assert len(flow.found("vcm_approach")) == count


def test_a_price_hovering_at_the_warning_is_one_alert():
    flow = trading_at_20000()
    for second, price in enumerate([20800, 20790, 20810, 20400, 20850]):
        flow.trade(f"10:00:{second:02}", price)
    assert [finding.change for finding in flow.findings] == ["raised"]
    flow.trade("10:00:10", 20399)
    assert flow.findings[-1].change == "cleared"


def test_a_warning_ends_after_five_quiet_minutes():
    flow = trading_at_20000()
    flow.trade("10:00", 20800)
    flow.until("11:00")
    assert flow.found("vcm_approach", "cleared")[0].time == flow.time("10:05")


@pytest.mark.parametrize(
    ("clock", "price", "count"),
    [
        ("10:00", 21000, 0),
        ("10:00", 21001, 1),
        ("10:00", 18999, 1),
        ("09:29:59.999", 22000, 0),
        ("09:30", 22000, 1),
    ],
)
def test_a_trade_outside_the_band_in_watched_hours_is_a_breach(clock, price, count):
    flow = trading_at_20000()
    print_trade(flow, clock, price)
    assert len(flow.found("vcm_breach")) == count


@pytest.mark.parametrize(("clock", "count"), [("16:09:59", 1), ("16:10", 0)])
def test_the_last_twenty_minutes_are_not_audited(clock, count):
    flow = Flow(rules=VCM)
    flow.trade("13:05", 20000)
    print_trade(flow, clock, 22000)
    assert len(flow.found("vcm_breach")) == count


def test_the_morning_does_not_carry_into_the_afternoon():
    flow = trading_at_20000()
    print_trade(flow, "13:30", 25000)
    assert not flow.findings


@pytest.mark.parametrize("kind", ["block", "combination"])
def test_an_off_book_trade_is_no_breach_and_no_reference(kind):
    flow = trading_at_20000()
    print_trade(flow, "10:00", 30000, kind)
    print_trade(flow, "10:10", 20001)
    assert not flow.findings


def test_a_breach_is_no_trigger_so_each_excursion_is_an_alert():
    flow = trading_at_20000()
    print_trade(flow, "10:00", 22000)
    print_trade(flow, "10:01", 22100)
    print_trade(flow, "11:00", 30000)
    assert [finding.change for finding in flow.findings] == [
        *("raised", "updated", "cleared"),
        "raised",
    ]
    assert flow.findings[2].flag.evidence["trades"] == 2
    assert flow.findings[3].flag.evidence["reference"] == "22100"


def test_with_no_cap_watching_resumes_after_the_cooling_off():
    flow = trading_at_20000("[products.HSI]\nvcm_max_triggers = 0")
    print_trade(flow, "10:00", 22000)
    print_trade(flow, "11:00", 30000)
    assert [f.flag.evidence["reference"] for f in flow.found("vcm_breach")] == ["20000", "22000"]


def test_after_the_engines_trigger_only_its_cooling_off_is_audited():
    flow = trading_at_20000()
    flow.trade("10:00", 21001)
    print_trade(flow, "10:04:59", 21001)
    print_trade(flow, "10:30", 25000)
    assert [finding.time for finding in flow.found("vcm_breach")] == [flow.time("10:04:59")]
