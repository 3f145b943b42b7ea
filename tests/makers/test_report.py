from datetime import date
from decimal import Decimal

from engine.clock import HOUR, SECOND
from engine.commands import Interruption
from surveillance.makers import api
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.pipeline.catch_up import catch_up
from surveillance.pipeline.models import Cursor
from tests.making import CUS_DAY, FEBRUARY, MARCH, three_makers_day
from tests.support.journal import judge, stored

MONDAY, TUESDAY = date(2017, 2, 27), date(2017, 2, 28)


def test_the_report_gives_each_verdict_its_fees_and_its_causes(february):
    report, entries = february.report(), february.entries()
    assert (report.final, report.incomplete, report.status) == (
        True, False, "Draft: not signed off",
    )  # fmt: skip
    assert {account: (e.verdict, e.share) for account, e in entries.items()} == {
        "ASKED": ("Met", "75.00%"),
        "KEEN": ("Met", "100.00%"),
        "SLACK": ("Missed", "41.37%"),
    }
    slack = entries["SLACK"]
    assert (slack.obliged, slack.achieved) == (2 * CUS_DAY * SECOND, 6 * HOUR)
    assert slack.causes == {"no_quote": 9 * HOUR // 2, "too_wide": 4 * HOUR}
    assert (slack.contracts, slack.fee_paid, slack.at_risk) == (10, Decimal(16), "RMB 64.00")
    assert (slack.versions, slack.permit_at_risk) == ((2,), False)
    assert entries["ASKED"].causes == {"late": 2}
    assert "no quote for the underlying share" in entries["ASKED"].notes[0]


def test_a_second_month_running_puts_the_permit_at_risk_unless_the_first_is_mended(february, waive):
    february.play(MARCH)
    assert february.entries(MARCH)["SLACK"].consequences[-1].startswith("The requirement would be")
    assert not february.report(MARCH).permits_at_risk
    february.play(date(2017, 3, 2), date(2017, 3, 3))
    february.until(date(2017, 4, 1))
    assert [e.account for e in february.report(MARCH).entries if e.permit_at_risk] == ["SLACK"]
    waive(end="2017-02-28T16:15")
    assert february.entries(MARCH)["SLACK"].months_missed == 1
    assert not february.report(MARCH).permits_at_risk


def test_a_month_in_progress_says_so_and_shows_the_slack(market):
    market.flow.quote("09:00", account="KEEN")
    market.until(MONDAY, "10:00")
    market.flow.until("10:00")
    market.until(MONDAY, "10:00")
    slack = market.entries()["SLACK"]
    assert market.report().status == "Month in progress: figures to 27 Feb 2017 10:00:00"
    assert (slack.verdict, slack.causes) == ("Behind", {"no_quote": HOUR})
    assert slack.slack == 2 * CUS_DAY * SECOND * 3 // 10 - HOUR


def test_a_day_missing_from_the_feed_is_named_and_not_held_against_the_maker(market):
    market.play(TUESDAY)
    market.until(MARCH)
    keen = market.entries()["KEEN"]
    assert (keen.verdict, keen.obliged, keen.missing) == ("Met", CUS_DAY * SECOND, (MONDAY,))
    assert keen.notes[0].startswith("The feed has no data for 27 Feb 2017.")
    assert keen.causes == {}


def test_time_when_the_exchange_was_stopped_is_named_and_not_obliged(market):
    flow = market.flow
    flow.quote("09:00", account="KEEN")
    flow.send(Interruption(flow.time("15:00"), flow.time("15:00") + 40 * HOUR))
    market.until(MARCH, "08:00")
    keen = market.entries()["KEEN"]
    assert (keen.obliged, keen.achieved, keen.missing) == (6 * HOUR, 6 * HOUR, (TUESDAY,))
    assert keen.notes[1].endswith("obliged: 27 Feb 2017 15:00 to 27 Feb 2017 16:15.")


def test_a_month_is_not_final_until_every_family_is_judged_to_its_end(market):
    market.play(MONDAY)
    three_makers_day(market.flow, TUESDAY)
    market.until(MARCH, "08:00", judged=False)
    while catch_up(market.feed.partitions.get(family="HKB").pk):
        pass
    assert market.report().status == "Not final: some of the month has still to be judged"
    judge(market.feed)
    assert market.report().final
    Cursor.objects.filter(partition__family="CUS").update(failures={"maker_obligations": {}})
    assert not market.report().final


def test_an_import_is_reported_apart_from_the_exchanges_own_trading(february):
    feed = stored(february.flow.commands, "import", name="orders.csv", complete=True)
    report = compose(Source(feed), FEBRUARY)
    assert report.status.endswith("orders.csv, to 28 Feb 2017 14:00:00; month in progress")
    assert report.entries[0].missing == ()  # the makers start on the 27th
    assert february.entries()["SLACK"].contracts == 10
    (line,) = api.results(FEBRUARY, feed, "SLACK")
    assert (line["obliged"], line["final"]) == (CUS_DAY + 5 * 3600, False)
