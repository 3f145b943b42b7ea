"""Files that a sceptical officer would try, and the kind of fault that each stands for."""

from datetime import date
from pathlib import Path

import pytest

from engine.commands import Revise
from engine.rulebook.revisions import Revision
from surveillance.rules.makers.assignment import MakerAssignment
from tests.flow import Flow
from tests.making import CUS_DAY, STOCK_DAY, Making, maker
from tests.support.files import scan

CASES = Path(__file__).parents[2] / "cases" / "alerts"
ONE_FIRM = """
accounts.M = {participant = "P", kind = "maker"}
accounts.DESK = {participant = "P", kind = "house"}
accounts.ABROAD = {participant = "Q", holder = " p"}
accounts.CLIENT = {participant = "P"}
"""


def case(name, **options):
    return scan(CASES / f"{name}.csv", (CASES / f"{name}.toml").read_text(), **options)


def steps(scanned):
    return [alert["evidence"]["step"] for alert in scanned.alerts("maker_shortfall")]


@pytest.mark.parametrize(
    ("name", "achieved", "obliged"),
    [
        ("maker-asks-itself", 0, 3),
        ("request-then-suspension", 0, 0),
        ("request-at-the-close", 0, 0),
        ("replacement-not-kept", 0, 1),
        ("maker-fills-itself", 0, 1),
        ("small-fill-then-pull", 0, 1),
        ("stale-share-quote", 0, 2 * 2 * STOCK_DAY),
        ("missing-day", 2 * 3 * CUS_DAY, 2 * 3 * CUS_DAY),
    ],
)
def test_what_counts(name, achieved, obliged):
    scanned = case(name)
    assert scanned.of("maker", "achieved", "obliged", "complete") == [(achieved, obliged, False)]
    assert bool(steps(scanned)) is (achieved < obliged)


def test_one_days_file_does_not_lose_the_month():
    scanned = case("one-day-loses-the-month")
    assert scanned.of("maker", "met", "complete") == [(False, False)]
    assert steps(scanned) == ["absent", "behind"]


def test_days_after_the_last_row_are_not_obliged():
    scanned = case("missing-day", until="2017-02-10 17:00")
    assert scanned.of("maker", "obliged", "met") == [(2 * 3 * CUS_DAY, True)]


@pytest.mark.parametrize(("absent_days", "lost"), [(2, False), (3, True)])
def test_a_month_with_days_missing_is_lost_only_if_they_could_not_save_it(absent_days, lost):
    # Seven business days are assigned, so 2.1 may be lost. The data lacks the first three.
    flow = Making(maker(keys="months = 1\nstart = 2017-02-20"), "CUSH7", date(2017, 2, 23))
    flow.until("09:00")
    flow.through([date(2017, 2, 24), date(2017, 2, 27)][absent_days - 2])
    flow.until("17:00")
    flow.day = date(2017, 3, 1)
    flow.until("08:00")
    assert ("month_lost" in flow.steps()) is lost


@pytest.mark.parametrize(
    ("account", "counts"), [("M", 0), ("DESK", 0), ("ABROAD", 0), ("CLIENT", 1)]
)
def test_a_request_from_the_makers_own_holder_does_not_count(account, counts):
    flow = Making(ONE_FIRM + maker(mode="requests"))
    flow.quote("09:00")
    flow.ask("10:00", account=account)
    assert flow.figures() == (counts, counts)


@pytest.mark.parametrize(
    ("account", "client", "quantity", "cause"),
    [
        ("CLIENT", "", 6, None),
        ("CLIENT", "", 5, "pulled_early"),
        ("DESK", "", 6, "pulled_early"),
        ("CLIENT", "DESK", 6, "pulled_early"),
        ("DESK", "K", 6, None),
    ],
)
def test_only_anothers_fill_that_leaves_too_little_excuses(account, client, quantity, cause):
    flow = Making(ONE_FIRM + maker(mode="requests"))
    flow.ask("10:00")
    flow.quote("10:00:01", size=15)
    flow.order("10:00:02", "buy", quantity, "6.8030", account, client=client)
    flow.pull("10:00:03")
    assert flow.causes() == [cause]


def test_a_maker_cannot_shave_its_quote_so_that_a_small_fill_excuses_it():
    flow = Making(ONE_FIRM + maker(mode="requests"))
    flow.ask("10:00")
    flow.quote("10:00:01", size=50)
    flow.order("10:00:02", "buy", 40, "6.8030", "DESK")
    flow.order("10:00:03", "buy", 1, "6.8030", "CLIENT")
    assert flow.causes() == ["pulled_early"]


@pytest.mark.parametrize(("asked", "obliged"), [("16:14:50", 1), ("16:14:50.000001", 0)])
def test_a_request_is_dropped_only_if_its_time_to_answer_was_cut_short(asked, obliged):
    flow = Making(maker(mode="requests"))
    flow.ask(asked)
    assert flow.figures() == (obliged, 0)


@pytest.mark.parametrize(("pulled", "earned"), [("10:00:30", 30), ("10:00:29", 0)])
def test_a_quote_moved_with_the_share_earns_time_only_if_its_replacement_is_kept(pulled, earned):
    flow = Making(maker("HKB"), "HKBG7")
    flow.share("09:59", price="65")
    flow.quote("10:00", "65.00", "65.10")
    flow.share("10:00:05", price="65.05")
    flow.quote("10:00:10", "65.05", "65.15")
    flow.pull(pulled)
    assert flow.figures() == (STOCK_DAY, earned)


def test_an_assignment_that_has_expired_is_a_warning_and_no_plain_pass():
    scanned = case("assigned-series-expired")
    (alert,), (line,) = scanned.of("alert"), scanned.of("maker")
    assert (alert["rule"], alert["severity"]) == ("maker_assignment", "warning")
    assert line["warnings"] == [alert["summary"]] and "CUSG7" in alert["summary"]


@pytest.mark.parametrize(
    ("product", "keys", "words"),
    [
        ("CUS", "", ""),
        ("CUS", "months = 2", "is assigned 2 months of CUS. Its scheme asks for at least 3."),
        ("HKB", 'series = ["HKBG7", "HKBH7"]', ""),
        ("HKB", 'series = ["HKBH7", "HKBJ7"]', "not assigned all the nearest 2 months"),
        ("OUS", "", ""),
        ("OUS", 'series = ["OUS95B7"]', "asks for at least 24."),
    ],
)
def test_an_assignment_below_the_schemes_least_is_a_warning(product, keys, words):
    flow = Flow(maker(product, keys=keys), rules=[MakerAssignment])
    found = flow.found("maker_assignment")
    assert [words in each.flag.summary for each in found] == [True] * bool(words)


def test_the_warning_clears_once_the_assignment_is_enough():
    flow = Flow(maker(), rules=[MakerAssignment])
    row = {"account": "M", "product": "CUS", "mode": "continuous", "months": 3}
    flow.send(Revise(flow.time("10:00"), Revision(9, {"makers": [row]})))
    assert [finding.change for finding in flow.findings] == ["raised", "cleared"]


@pytest.mark.parametrize("name", ["client-block-on-maker-account", "client-quote-on-maker-account"])
def test_a_maker_may_not_trade_for_a_client(name):
    assert [alert["subject"] for alert in case(name).alerts("maker_client_order")] == ["M1"]


@pytest.mark.parametrize(
    "row",
    [
        "quote,CUSH7,,M,,,10,6.8,6.9,,K,,",
        "non_standard,,n,M,,,,,,buy 5 CUSH7 @ 6.85; sell 5 CUSJ7 @ 6.86,K,,",
        "block,CUSH7,,B,buy,6.85,50,,,,,M,K",
        "new,CUSH7/J7,s,M,buy,0.001,1,,,,K,,",
    ],
)
def test_by_any_kind_of_command(row):
    content = (
        "time,action,series,order_id,account,side,price,quantity,bid,ask,legs,client,"
        "counterparty,counterparty_client\n"
        "2017-02-06 10:00:00,new,CUSH7,1,A,sell,6.85,5,,,,,,\n"
        "2017-02-06 10:00:00,new,CUSJ7,2,A,buy,6.86,5,,,,,,\n"
        f"2017-02-06 10:01:00,{row}\n"
    )
    assert len(scan(content, maker()).alerts("maker_client_order")) == 1


def two_months(keys=""):
    """The maker is assigned February's last day and March's first, and quotes on neither."""
    assignment = maker(keys="months = 1\nstart = 2017-02-28\nend = 2017-03-01")
    return Making(assignment + keys, "CUSH7", date(2017, 2, 28))


def test_a_second_missed_month_is_an_alert_of_its_own():
    flow = two_months()
    flow.until("17:00")
    assert not flow.found("maker_permit_at_risk")
    flow.through(date(2017, 3, 1))
    flow.until("17:00")
    (permit,), (_, lost) = (
        flow.found("maker_permit_at_risk"),
        [each for each in flow.found("maker_shortfall") if each.flag.severity == "critical"],
    )
    assert (permit.time, permit.flag.evidence["months"]) == (lost.time, ["2017-02", "2017-03"])
    row = {"start": "2017-02-28T09:00:00", "end": "2017-02-28T17:00:00", "reason": "Outage"}
    flow.send(Revise(flow.time("18:00"), Revision(9, {"waivers": [row]})))
    assert "mended an earlier month" in flow.found("maker_permit_at_risk", "cleared")[0].ending


def test_a_month_that_was_met_or_never_seen_is_not_the_first_of_two():
    met = two_months()
    met.quote("09:00")
    unseen = Making(maker(keys="months = 1\nend = 2017-03-01"), "CUSH7", date(2017, 2, 28))
    for flow in (met, unseen):
        flow.through(date(2017, 3, 1))
        flow.until("17:00")
        assert flow.steps()[-1] == "month_lost"
        assert not flow.found("maker_permit_at_risk")
