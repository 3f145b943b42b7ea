from datetime import date

from engine.clock import HOUR, SECOND
from surveillance.makers import waivers
from tests.making import CUS_DAY

MONDAY = date(2017, 2, 27)


def withdraw(client):
    (waiver,) = waivers.listed()
    data = {"waiver": waivers.token(waiver), "reason": "Entered in error"}
    return client.post("/makers/waivers/withdraw/", data, follow=True)


def test_a_waiver_corrects_one_makers_past_month_until_it_is_withdrawn(february, waive, login):
    before = february.entries()
    waive(start="2017-02-27T11:00", end="2017-02-27T13:00")
    after = february.entries()
    slack = after["SLACK"]
    assert (slack.obliged, slack.achieved) == (2 * CUS_DAY * SECOND - 2 * HOUR, 5 * HOUR)
    assert slack.causes["too_wide"] == 3 * HOUR
    assert slack.waiver_lines == [
        "27 Feb 2017 11:00 to 27 Feb 2017 13:00: obligations waived. Reason: Line failure"
    ]
    assert after["KEEN"] == before["KEEN"]
    withdraw(login("compliance"))
    assert february.entries() == before


def test_a_waiver_takes_a_request_at_its_start_and_not_one_at_its_end(february, waive):
    waive(account="", start="2017-02-27T10:02", end="2017-02-27T10:03")
    asked = february.entries()["ASKED"]
    assert (asked.obliged, asked.achieved, asked.causes) == (7, 6, {"late": 1})


def test_changed_terms_are_judged_from_their_start_and_named_in_the_report(market, waive):
    waive(start="2017-02-27T13:00", spread_multiple="1.1")
    market.until(MONDAY, "08:00")
    market.play(MONDAY)
    slack = market.entries()["SLACK"]
    assert (slack.achieved, slack.versions) == (4 * HOUR, (3,))
    assert "widest spread × 1.1" in slack.waiver_lines[0]


def test_withdrawing_changed_terms_ends_them_and_keeps_the_time_gone_by(market, waive, login):
    waive(spread_multiple="2")
    market.until(MONDAY, "13:00")
    withdraw(login("compliance"))
    (standing,) = (waiver for waiver in waivers.listed() if not waiver.withdrawn)
    assert standing.span == (market.flow.time("12:00"), market.flow.time("13:00"))


def test_a_mistaken_entry_is_refused_with_its_cause(february, waive, login):
    for fields, message in [
        ({"reason": " "}, "required"),
        ({"reason": "a\0b"}, "Null characters"),
        ({"end": "2017-02-27T12:00"}, "must end after it starts"),
        ({"start": "0001-01-01T00:00"}, "Check the years"),
        ({"end": "9999-12-31T23:59"}, "Check the years"),
        ({"product": "HKB"}, "would cover nobody"),
        ({"series": "HKBH7"}, "no series of those products"),
        ({"series": "CUSH77"}, "no series of those products"),
        ({"series": "X", "start": "2199-12-01T00:00", "end": "2199-12-31T00:00"}, "no series"),
        ({"spread_multiple": "NaN"}, "Enter a number"),
        ({"least_size": "5"}, "past quotes are not judged again"),
    ]:
        assert message in waive(**fields).text, fields
    assert login("officer").post("/makers/waivers/grant/").status_code == 403
    assert not waivers.listed()
    waive(series="cush7")
    assert "already has an entry" in waive(series="CUSH7").text
