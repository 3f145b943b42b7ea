from datetime import date

from engine.clock import SECOND, at
from engine.commands import Interruption, Revise
from engine.rulebook.revisions import Revision
from tests.making import CUS_DAY, Making, maker, waiver

RULE = "maker_shortfall"


def test_a_maker_who_keeps_quoting_gets_no_alert():
    flow = Making()
    flow.quote("09:14:59.999999")
    flow.until("17:00")
    assert not flow.findings


def test_fifteen_minutes_out_of_several_series_is_one_alert_which_clears_with_the_last():
    flow = Making(maker(keys=""))
    flow.quote("09:30", series="CUSG7")
    flow.quote("09:31", series="CUSH7")
    flow.quote("09:32", series="CUSJ7")
    flow.until("17:00")
    (raised,), (cleared,) = flow.found(RULE), flow.found(RULE, "cleared")
    assert (raised.time, raised.flag.severity) == (flow.time("09:15"), "warning")
    figures = [raised.flag.evidence[name] for name in ("obliged", "achieved", "required")]
    assert figures == [2700, 0, 1890]
    assert cleared.time // SECOND == flow.time("09:32") // SECOND
    assert cleared.flag.evidence["series"] == ["CUSG7", "CUSH7", "CUSJ7"]


def test_nothing_is_owed_or_flagged_while_the_exchange_is_not_running():
    flow = Making(maker() + maker(mode="requests", account="R"))
    flow.ask("09:09:55")
    flow.send(Interruption(flow.time("09:10"), at(date(2017, 2, 7), "10:00")))
    flow.day = date(2017, 2, 7)
    flow.quote("10:04")
    flow.until("17:00")
    figures = [(line["obliged"], line["achieved"]) for line in flow.lines()]
    assert figures == [(600 + CUS_DAY - 3600, CUS_DAY - 3600 - 240), (0, 0)]
    assert flow.steps() == ["behind"]  # for the ten minutes before it stopped


def test_only_obliged_minutes_count_across_lunch_and_waivers():
    flow = Making(maker("HKB") + waiver("13:00", "13:30"), "HKBG7")
    flow.quote("09:30", "65.00", "65.10")
    flow.pull("11:50")
    flow.until("14:00")
    assert [finding.time for finding in flow.found(RULE)] == [flow.time("13:35")]


def test_quotes_that_earn_nothing_do_not_break_an_absence():
    flow = Making(maker("HKB"), "HKBG7")
    for step in range(100):
        flow.quote(f"09:{35 + step // 6}:{step % 6}0", f"65.0{step % 2}", "65.10")
    assert flow.steps() == ["absent"]


def test_days_of_absence_are_three_alerts_of_rising_severity():
    flow = Making(day=date(2017, 2, 1))
    flow.through(date(2017, 2, 10))
    flow.until("17:00")
    raised = flow.found(RULE)
    assert [finding.flag.severity for finding in raised] == ["warning", "high", "critical"]
    assert raised[1].time == at(date(2017, 2, 1), "16:15")
    # 19 full days and 2 hours on the expiry day; 30% of that is 5 days and 20,430 s.
    assert 3 * (19 * CUS_DAY + 7200) == 10 * (5 * CUS_DAY + 20_430)
    assert raised[2].time == at(date(2017, 2, 8), "09:00") + 20_431 * SECOND


def test_a_month_behind_clears_at_the_close_that_mends_it():
    flow = Making()
    flow.quote("12:00")
    flow.day = date(2017, 2, 7)
    flow.quote("09:00")
    flow.until("17:00")
    assert flow.steps() == flow.steps("cleared") == ["absent", "behind"]
    assert flow.found(RULE, "cleared")[1].time == flow.time("16:15")


def test_a_waiver_granted_afterwards_mends_a_lost_month():
    flow = Making(maker(keys="months = 1\nstart = 2017-02-28"), day=date(2017, 2, 28))
    flow.until("12:00")
    assert flow.steps() == ["absent", "month_lost"]
    row = {"start": "2017-02-28T09:00:00", "end": "2017-02-28T12:00:00", "reason": "Outage"}
    flow.send(Revise(flow.time("12:00"), Revision(9, {"waivers": [row]})))
    assert sorted(flow.steps("cleared")) == ["absent", "month_lost"]
    assert flow.figures("12:00") == (0, 0)


def test_three_requests_missed_running_warn_and_an_answer_clears():
    flow = Making(maker(mode="requests"))
    for time in ("10:00", "10:01"):
        flow.ask(time)
    flow.quote("10:05")
    flow.ask("10:06")
    flow.pull("10:07")
    for time in ("10:10", "10:11"):
        flow.ask(time)
    flow.until("10:12")
    assert not flow.findings
    for time in ("10:12", "10:13", "10:14"):
        flow.ask(time)
    flow.quote("10:20")
    flow.ask("10:21")
    flow.until("11:00")
    assert flow.steps() == flow.steps("cleared") == ["missed_requests"]


def test_a_month_of_requests_is_lost_only_at_its_last_close():
    flow = Making(maker(mode="requests", keys="start = 2017-02-27"), "CUSH7", date(2017, 2, 27))
    flow.ask("10:00")
    flow.day = date(2017, 2, 28)
    flow.until("16:14")
    assert flow.steps() == ["behind"]
    flow.until("16:15")
    assert flow.steps() == ["behind", "month_lost"]


def test_clients_orders_on_a_makers_account_are_one_alert_a_day():
    flow = Making(maker(mode="requests"))
    flow.order("10:00", "buy", 1, "6.8", "C", client="Fund")
    flow.order("10:00", "buy", 1, "6.8", "M")
    assert not flow.findings
    ids = [flow.order(time, "buy", 1, "6.8", "M", client="Fund") for time in ("10:01", "10:02")]
    assert len(flow.found("maker_client_order")) == 1
    assert flow.findings[-1].flag.evidence["order_ids"] == ids
    assert flow.findings[-1].flag.clause == "Currency Procedures 3.5"
