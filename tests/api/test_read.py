import pytest
from django.test import Client

from surveillance.access import tokens
from surveillance.alerts import changes
from tests.flow import Flow
from tests.support.alerts import alert, decide
from tests.support.journal import stored


@pytest.fixture
def reader(login):
    secret = tokens.issue("test", user=login("compliance").user)
    return Client(headers={"Authorization": f"Bearer {secret}"})


def test_an_alert_reads_the_same_as_on_the_socket(reader):
    raised = alert(deadline=5, evidence={"reference": "23000"})
    [listed] = reader.get("/api/v1/alerts").json()["items"]
    assert listed == changes.describe(raised)
    assert reader.get("/api/v1/alerts/changes").json() == [{"seq": 1, "alert": listed}]
    assert reader.get("/api/v1/alerts/changes?after=1").json() == []


def test_paging_skips_nothing_when_alerts_close_meanwhile(reader, login):
    raised = [alert() for _ in range(5)]
    page = reader.get("/api/v1/alerts?state=open&limit=2").json()
    assert page["count"] == 5
    decide(login("officer"), "close", raised[0], text="Explained", outcome="no_action")
    seen = [item["id"] for item in page["items"]]
    while page["next"]:
        page = reader.get(page["next"]).json()
        seen += [item["id"] for item in page["items"]]
    assert seen == [each.pk for each in raised]
    [step] = reader.get(f"/api/v1/alerts/{raised[0].pk}").json()["history"]
    assert (step["user"], step["text"]) == ("officer", "Explained")


def test_an_imports_alerts_are_found_by_its_feed(reader):
    alert(subject="live"), alert(subject="file", kind="import")
    feeds = {feed["kind"]: feed["id"] for feed in reader.get("/api/v1/feeds").json()["items"]}
    for feed, subject in (("live", "live"), (feeds["import"], "file")):
        found = reader.get("/api/v1/alerts", {"feed": feed}).json()["items"]
        assert [each["subject"] for each in found] == [subject]


def test_positions_and_their_use_of_limits(reader):
    assert reader.get("/api/v1/positions").json() == {"count": 0, "next": None, "items": []}
    flow = Flow("[products.HSI]\nposition_limit = 100")
    flow.trade("10:00", 23000, 101)
    stored(flow.commands)
    positions = reader.get("/api/v1/positions", {"series": "HSIG7"}).json()["items"]
    assert [(each["account"], each["quantity"]) for each in positions] == [("B", 101), ("S", -101)]
    worst = reader.get("/api/v1/positions/limits", {"holder": "S"}).json()["items"][0]
    assert (worst["position"], worst["limit"], worst["state"]) == ("-101", 100, "over")


def test_makers_results_are_paged_and_filtered(reader):
    maker = '[[makers]]\naccount = "{}"\nproduct = "CUS"\nmonths = 1\n'
    flow = Flow(maker.format("M1") + maker.format("M2"))
    flow.trade("10:00", "6.85", series="CUSG7")
    flow.until("17:00")
    stored(flow.commands)
    first = reader.get("/api/v1/makers/results?month=2017-02&limit=1").json()
    second = reader.get(first["next"]).json()
    assert (first["count"], second["next"]) == (2, None)
    results = first["items"] + second["items"]
    assert [(each["account"], each["achieved"], each["met"]) for each in results] == [
        ("M1", 0, False),
        ("M2", 0, False),
    ]
    assert reader.get("/api/v1/makers/results?account=M2").json()["items"] == second["items"]
    assert reader.get("/api/v1/makers/results?month=2017-03").json()["count"] == 0


@pytest.mark.parametrize(
    ("address", "status", "named"),
    [
        ("alerts?limit=0", 422, "limit"),
        ("alerts?limit=1001", 422, "limit"),
        ("alerts?offset=" + "9" * 30, 422, "offset"),
        ("alerts?severity=dire", 422, "severity"),
        ("alerts?since=soon", 422, "since"),
        ("alerts?rule=%00", 422, "rule"),
        ("alerts?feed=x", 422, "feed"),
        ("alerts/changes?after=-1", 422, "after"),
        ("alerts/" + "9" * 30, 404, "no alert"),
        ("makers/results?month=2017-13", 422, "month"),
        ("makers/results?month=0000-01", 422, "month"),
        ("makers/results?feed=99999", 404, "no feed"),
        ("positions?feed=99999", 404, "no feed"),
        ("positions/limits?holder=%00", 422, "holder"),
    ],
)
def test_a_bad_request_names_its_fault(reader, address, status, named):
    response = reader.get(f"/api/v1/{address}")
    assert response.status_code == status and named in response.text


def test_a_token_opens_the_schema_and_a_wrong_one_does_not(reader):
    assert "/api/v1/makers/results" in reader.get("/api/v1/openapi.json").json()["paths"]
    wrong = reader.get("/api/v1/openapi.json", headers={"Authorization": "Bearer hw_0"})
    assert wrong.status_code == 401


def test_the_reference_page_works_offline_and_within_the_policy(page, site, sign_in):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    sign_in(page, "compliance", "/api/v1/docs")
    page.get_by_text("List alerts").click()
    page.get_by_text("Words that must all appear.").wait_for()
    assert all(url.startswith((site.url, "data:")) for url in asked)
