"""What an officer, compliance and an admin see of an abuse alert."""

import csv
import io
import json
import re
import zipfile
from datetime import date

import pytest
from playwright.sync_api import expect

from engine.rulebook.revisions import Revision
from surveillance.alerts.models import Alert
from surveillance.evidence import pack
from surveillance.evidence.extract import Reach
from surveillance.rules.abuse.views import picture
from surveillance.trials.rerun import rerun
from tests.flow import MONDAY
from tests.rules.abuse.scenes import Pit, marked_close, rigged_opening
from tests.support.alerts import decide
from tests.support.journal import journalled, stored


def two_spoofs():
    """The second is the stronger, and its large order is a colleague's at another broker."""
    pit = Pit()
    pit.spoof(large=20)
    pit.spoof(at=100, large=40, account="X2")
    pit.settled("spoofing")
    return pit


@pytest.fixture
def officer(login):
    return login("officer")


@pytest.fixture
def alert(db):
    stored(two_spoofs().commands, every=3)
    return Alert.objects.get()


def traces(response):
    """By name, each point's time of day or price, and its value. The lower chart's come last."""
    chart = json.loads(re.search(r'application/json">(.*?)</script>', response.text)[1])
    return {
        trace.get("name"): [(str(x)[-9:], y) for x, y in zip(trace["x"], trace["y"], strict=True)]
        for trace in chart["data"]
    }


def test_the_picture_has_resting_size_fills_cancels_and_prices(officer, alert):
    drawn = traces(officer.get(f"/alerts/{alert.pk}/picture/"))
    assert drawn["Its bids"][:3] == [("01:41.000", 0), ("01:42.000", 40), ("01:45.000", 0)]
    assert drawn["Its offers"][:2] == [("01:41.000", -2), ("01:44.000", 0)]
    assert drawn["It sold"] == [("01:44.000", -2)]
    assert drawn["It cancelled or moved away"] == [("01:45.000", 40)]
    assert [price for _, price in drawn["Best ask"][:2]] == [23001, 23002]


def test_another_episode_can_be_asked_for(officer, alert):
    path = f"/alerts/{alert.pk}/picture/"
    assert traces(officer.get(path, {"episode": 1}))["Its bids"][1] == ("00:02.000", 20)
    assert officer.get(path, {"episode": 3}).status_code == 400


def test_an_episode_with_too_many_events_says_that_it_is_cut(officer, alert, monkeypatch):
    path, warning = f"/alerts/{alert.pk}/picture/", "too many events"
    assert warning not in officer.get(path).text
    monkeypatch.setattr(picture, "MOST_EVENTS", 1)
    assert warning in officer.get(path).text


def test_an_opening_is_drawn_with_and_without_the_orders(officer):
    stored(rigged_opening().commands)
    response = officer.get(f"/alerts/{Alert.objects.get().pk}/picture/")
    assert re.findall(r"<strong>([\d,]+)</strong>", response.text) == ["23,160", "23,000"]
    assert traces(response)[None] == [("23000.0", 80)]


def test_the_close_is_drawn_with_the_holders_purchases(officer):
    stored(marked_close().commands)
    drawn = traces(officer.get(f"/alerts/{Alert.objects.get().pk}/picture/"))
    assert drawn["It bought"] == [("29:20.000", 5), ("29:50.000", 5)]
    assert [price for _, price in drawn["Last trade"][:3]] == [23000, 23012, 23024]


def test_the_pack_holds_every_episode_though_the_day_is_cut_short(officer, db, monkeypatch):
    pit = Pit()
    orders = [*pit.spoof()]
    for second in range(10, 40):
        pit.cancel(second, pit.new(second, "buy", 1, 22000))
    orders += pit.spoof(at=100)
    pit.settled("spoofing")
    stored(pit.commands, every=3)
    monkeypatch.setattr(pack, "REACH", Reach(kept=10, events=1000, batches=1000))
    content = officer.get(f"/evidence/alerts/{Alert.objects.get().pk}/").getvalue()
    archive = zipfile.ZipFile(io.BytesIO(content))

    def column(name, heading):
        rows = csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig")))
        return [row[heading] for row in rows]

    assert "Cut short" in archive.read("summary.html").decode()
    assert column("episodes.csv", "All its events are here") == ["yes", "yes"]
    assert column("episodes.csv", "Estimated gain") == ["200.00", "200.00"]
    assert [column("orders.csv", "Order").count(each) for each in orders[1::2]] == [2, 2]
    assert column("trades.csv", "Sell order") == orders[::2]


def test_each_broker_of_the_holder_sees_the_alert_and_how_it_was_closed(officer, alert):
    def page(code):
        return officer.get("/markets/participant/", {"participant": code})

    assert traces(page("ABC")).keys() == traces(page("DEF")).keys() == {"Still open"}
    decide(officer, "close", alert, outcome="referred", text="To enforcement")
    score = alert.evidence["score"]
    assert traces(page("DEF")) == {"Referred for investigation": [("00:06.000", score)]}
    assert "No abuse alert names" in page("T").text


def test_a_trial_shows_what_a_threshold_would_do(db):
    feed = journalled(two_spoofs().commands)
    layers = [Revision(0, {"products": {"HSI": {"spoof_depth_percent": 401}}}, date(2030, 1, 1))]
    found = rerun(feed, MONDAY, MONDAY, layers, lambda share, time: None)
    assert [(each.kind, each.episode.rule) for each in found.differences] == [
        ("disappear", "spoofing")
    ]


def test_an_officer_goes_from_one_episode_to_its_replay(page, sign_in):
    stored(two_spoofs().commands)
    sign_in(page, "officer", Alert.objects.get().get_absolute_url())
    expect(page.locator("#episode h2")).to_contain_text("Episode 2 of 2")
    page.get_by_text("Show 1").click()
    expect(page.locator("#episode h2")).to_contain_text("Episode 1 of 2")
    expect(page.locator("#episode .legend")).to_contain_text("Its bids")
    page.get_by_text("Replay this episode").click()
    expect(page.locator("#clock")).to_have_text("10:00:04.000")
    expect(page.locator("#life")).to_contain_text("20 at 22,999")
