import re
from decimal import Decimal
from html import unescape

import pytest

from engine import commands
from engine.commands import Block, KillSwitch, New, Signal, SignalOff, Suspend, TailorMade
from engine.schedule import weather
from surveillance.audit.models import Entry
from surveillance.control import timetable
from surveillance.control.actions import ACTIONS
from surveillance.control.market import live_market
from surveillance.control.models import Intervention
from surveillance.markets.models import Trade


def words(response):
    return " ".join(re.sub("<[^>]+>", " ", response.text).split())


class Desk:
    def __init__(self, client, market):
        self.client, self.market, self.forms = client, market, 0

    def do(self, name, **fields):
        self.forms += 1
        form = {"token": self.forms, "reason": "A good reason", **fields}
        response = self.client.post(f"/control/do/{name}/", form)
        self.market.judge()
        return "done" if response.status_code == 302 else words(response)

    def in_force(self):
        page = words(self.client.get("/control/"))
        return re.search("In force now (.*) Officers' interventions", page)[1]

    def banner(self):
        return words(self.client.get("/control/messages/current/"))


@pytest.fixture
def desk(market, login):
    return Desk(login("officer"), market.at("10:00"))


def test_the_page_offers_every_command_that_an_officer_signs():
    signed = {kind for kind in commands.ACTIONS.values() if "officer" in kind.__struct_fields__}
    assert {action.command for action in ACTIONS.values()} == signed - {commands.ExchangeCancel}


def test_a_suspension_stands_until_its_notice_runs_out(desk, market):
    market.send(New(0, "HSIG7", "1", "C9", "buy", Decimal(23000), 1))
    assert desk.do("suspend", series="HSIG7") == "done"
    entry = Entry.objects.get(action="Suspended trading")
    assert (entry.subject, entry.reason) == ("HSIG7: February 2017", "A good reason")
    assert entry.after["Answer"].endswith("1 order cancelled.")
    assert "HSIG7 is already suspended" in desk.do("suspend", series="HSIG7")
    desk.do("resume", series="HSIG7")
    market.at("10:09:59")
    assert re.match("Suspended HSIG7 Resumes in .* at 10:10:00 .* Call off", desk.in_force())
    market.at("10:10")
    assert desk.in_force().startswith("Nothing") and "has ended" in desk.banner()
    market.at("10:15")
    assert desk.banner() == ""


def test_suspending_a_whole_product_replaces_what_was_said_of_one_series(desk, market):
    desk.do("suspend", series="HSIG7")
    desk.do("resume", series="HSIG7")
    market.at("10:01")
    desk.do("suspend", series="HSI")
    assert "every series" in desk.in_force() and "Resumes" not in desk.in_force()


@pytest.mark.parametrize(
    ("hoisted", "name", "clock", "hours"),
    [
        (None, "signal", "10:00", "09:15–12:00 13:00–16:30 17:15–23:45 09:15–10:15"),
        ("09:05", "signal-off", "09:10", "No trading 11:30–12:00 (pre-open 11:00) 13:00–16:30"),
    ],
)
def test_the_timetable_shown_before_confirming_is_the_one_that_the_engine_keeps(
    market, login, hoisted, name, clock, hours
):
    desk = Desk(login("officer"), market)
    if hoisted:
        market.at(hoisted).send(Signal(0, "typhoon"))
    market.at(clock)
    assert hours in words(desk.client.get(f"/control/do/{name}/timetable/?detail=typhoon"))
    proposed = weather.changed(live_market().signals, market.now, "typhoon", not hoisted)
    assert not Intervention.objects.exists()
    assert desk.do(name, detail="typhoon") == "done"
    assert live_market().signals == market.state.schedule.signals == proposed


def test_a_signal_after_the_close_shows_what_it_does_to_tomorrow(market):
    market.at("23:50")
    today, tomorrow = timetable.preview(live_market(), "typhoon", True)
    assert all(row.present == row.proposed for row in today.rows if "HSI" in row.roots)
    assert all(row.present and not row.proposed for row in tomorrow.rows)


def test_restrictions_are_listed_until_they_end(desk, market):
    desk.do("throttle", participant="ABC", per_second=5)
    desk.do("site-failure", participant="ABC")
    desk.do("cut-off", participant="ABC")
    market.send(KillSwitch(0, "Z1"))
    for shown in ("At most 5 a second", "at 10:10:00", "Cut off ABC: Abacus Futures", "Account Z1"):
        assert shown in desk.in_force()
    desk.do("throttle", participant="ABC", per_second=0)
    assert "Throttled" not in desk.in_force() and "Cut off" in desk.in_force()
    desk.do("reconnect", participant="ABC")
    assert desk.in_force().startswith("Site failure")
    desk.do("site-keep", participant="ABC")
    assert desk.in_force().startswith("Kill switch")
    assert desk.do("site-cancel", participant="ABC") == "done"
    assert desk.banner() == ""


def test_a_deleted_combinations_trades_and_a_block_can_be_struck_out(desk, market):
    market.families.append(market.state.markets["GDUG7"].listing.family)
    legs = "buy 1 GDUG7; sell 2 GDUH7; buy 1 GDUJ7"
    for month in "GHJ":
        market.send(
            *(New(0, f"GDU{month}7", side, side, side, Decimal(39), 1) for side in ("buy", "sell")),
            judged=False,
        )
    market.send(
        *(TailorMade(0, legs, side, side, side, Decimal(0), 1) for side in ("buy", "sell")),
        Block(0, "C9", "B", "HSIG7", "buy", Decimal(23000), 100),
    )
    assert f"TMC_GDU_1: {legs}" in words(desk.client.get("/control/do/delete-combination/"))
    assert desk.do("delete-combination", series="TMC_GDU_1") == "done"
    assert desk.do("strike-out", series="TMC_GDU_1") == "done"
    assert desk.do("strike-out-trade", trade_id=Trade.objects.get(kind="block").trade_id) == "done"
    assert Trade.objects.filter(struck=True).count() == 4
    assert "Nothing to choose from" in words(desk.client.get("/control/do/strike-out-trade/"))


def test_a_message_shows_to_every_role_as_text_until_it_is_taken_down(desk, market, login):
    desk.do("message", text="<b>Drill</b> at noon")
    reader = Desk(login("compliance"), market.at("11:00"))
    assert "&lt;b&gt;Drill" in reader.banner()
    assert "/control/do/" not in reader.client.get("/control/").text
    assert desk.do("message-off", number=1, token="t") == "done"
    assert desk.do("message-off", number=1, token="t") == "done"
    assert Intervention.objects.count() == 2
    assert reader.banner() == ""
    assert "Drill" in words(reader.client.get("/control/messages/"))


def test_the_banner_keeps_to_two_lines_with_the_weather_first(desk, market):
    market.send(
        Signal(0, "typhoon"), Signal(0, "rainstorm"), SignalOff(0, "rainstorm"),
        Suspend(0, "HSI"), Suspend(0, "CUS"),
    )  # fmt: skip
    assert re.fullmatch("10:00 Typhoon .* 10:00 Trading in .* 2 more", desk.banner())


def test_a_form_that_fails_sends_nothing_and_keeps_what_was_typed(desk, market):
    assert "Say why" in desk.do("suspend", series="HSI", reason="")
    assert "no longer on the list" in desk.do("suspend", series="HSI\0")
    assert "less than or equal" in desk.do("throttle", participant="ABC", per_second=10**30)
    market.stop()
    form = {"token": "t", "series": "HSI", "reason": "Half typed"}
    page = desk.client.post("/control/do/suspend/", form).text
    assert "withdrawn" in page and 'value="Half typed"' in page
    market.start()
    assert not market.state.suspended


def test_the_page_is_sent_again_only_when_it_changes(desk, market):
    poll = unescape(re.search(r'hx-get="(/control/\?[^"]+)"', desk.client.get("/control/").text)[1])
    assert desk.client.get(poll).status_code == 204
    market.send(Suspend(0, "HSIG7"))
    assert words(desk.client.get(poll)).startswith("In force now Suspended HSIG7")


def test_with_no_live_market_the_pages_say_so(login):
    client = login("officer")
    for path in ("", "messages/", "do/suspend/"):
        assert "no live market" in client.get(f"/control/{path}").text
    assert client.get("/control/messages/current/").content == b""
