"""Clients behind an omnibus account, and accounts that release 1.0.0 kept apart, on the pages."""

from datetime import date

import pytest
from django.contrib.auth.models import User

from engine.commands import SetPosition
from engine.rulebook.holders import Holder, Holders, name_key
from surveillance.alerts.models import Alert, Step
from surveillance.alerts.workflow import NOTED
from surveillance.journal.models import Checkpoint, Release
from surveillance.pipeline import catch_up
from surveillance.pipeline.verify import verify
from surveillance.positions import usage
from tests.flow import Flow
from tests.positions.test_views import GRANT, table
from tests.support.journal import judge, stored

HOUSE = """
accounts.H1 = {participant = "P", kind = "house"}
accounts.H2 = {participant = "P", kind = "house"}
granted_limits = [{holder = "H1", product = "CUS", limit = 9000}]
"""


def test_a_client_has_its_own_page_trades_and_grant(market, login):
    client, flow = login("compliance"), market.flow
    for clock, code, quantity in (("13:00", "K1", 500), ("13:01", "K2", 7), ("13:02", "k 1", 20)):
        flow.order(clock, "sell", quantity, "6.85", "S", "CUSH7")
        flow.order(clock, "buy", quantity, "6.85", "B", "CUSH7", client=code)
    market.until(6, "14:00")
    (use,) = usage.uses(market.feed, "ABC/K1")
    rows = table(client, "/positions/holder/", holder=use.holder, limit="CUS/net")
    assert (use.position, [row[6] for row in rows]) == (520, ["500", "520"])
    assert "+500" in client.get(f"/alerts/{Alert.objects.get(subject='K1').pk}/picture/").text

    asked = GRANT | {"which": "net:CUS", "first_day": "2017-02-06", "limit": 519}
    refused = client.post("/positions/granted/add/", asked | {"holder": "K2"})
    assert "with its participant: ABC/K2" in refused.text
    client.post("/positions/granted/add/", asked | {"holder": "abc/k1"})
    market.turn()
    assert Alert.objects.get(rule="position_limit").subject == "K1"


def test_an_evenings_alert_has_the_picture_of_the_next_trade_dates_limit(db, login):
    flow = Flow(day=date(2017, 2, 20), series="GDUH7", rules=[])
    flow.send(SetPosition(flow.time("10:00"), "GDUH7", "B", 9999))
    flow.trade("18:00", "40.00", 2)
    stored(flow.commands, "import")
    alert = Alert.objects.get(rule="position_limit")
    picture = login("officer").get(f"/alerts/{alert.pk}/picture/").text
    assert "GDUH7, the spot month" in picture and "+10,001" in picture


@pytest.fixture
def kept_apart(db, monkeypatch):
    """Judged as release 1.0.0 did, for which each account was its own holder."""
    flow = Flow(HOUSE, series="CUSH7", rules=[])
    flow.send(*(SetPosition(flow.time("10:00"), "CUSH7", *x) for x in (("H1", 9500), ("H2", 600))))
    flow.until("18:00")
    with monkeypatch.context() as old:
        old.setattr(Holders, "of", lambda self, code, client="": Holder(name_key(code), code))
        feed = stored(flow.commands)
    for each in Release.objects.exclude(partition=None):
        Release.objects.filter(pk=each.pk).update(code=dict.fromkeys(each.code, "older"))
    Checkpoint.objects.exclude(partition=None).delete()
    catch_up.forget(keep=set())
    return feed


def test_accounts_that_now_add_up_keep_their_grant_alerts_and_notes(kept_apart, login):
    breach = Alert.objects.get(rule="position_limit", subject="H1")
    noted = Alert.objects.get(rule="large_position", subject="H2")
    officer = User.objects.create(username="someone")
    Step.objects.create(alert=noted, user=officer, what=NOTED, text="Phoned them", time=0)
    judge(kept_apart)
    breach.refresh_from_db()
    assert (breach.subject, breach.active) == ("P", True)
    assert (breach.evidence["position"], breach.evidence["limit"]) == (10_100, 9000)
    large = Alert.objects.get(rule="large_position", active=True)
    assert large.subject == "P" and large.steps.filter(text="Phoned them").exists()
    assert [(u.holder, u.position, u.figure) for u in usage.uses(kept_apart)] == [
        ("P", 10_100, 9000)
    ]
    assert "+10,100" in login("officer").get("/positions/holder/?holder=H1").text
    assert verify(kept_apart).problems == []
