import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from engine.clock import at
from surveillance.alerts.models import Alert
from surveillance.alerts.store import store_findings
from surveillance.journal.models import Feed
from tests.flow import MONDAY
from tests.support.alerts import alert, decide, finding, partition, wrong_order_flow
from tests.support.journal import stored


@pytest.fixture
def officer(login):
    return login("officer")


def shown(client, **filters):
    parts = client.get("/", filters).context["parts"]
    return [each.subject for _, alerts in parts for each in alerts]


def test_the_most_urgent_comes_first(officer):
    alert(subject="imported", severity="critical", kind="import")
    alert(subject="information", severity="info")
    alert(subject="over", severity="critical", active=False)
    alert(subject="warning", severity="warning")
    alert(subject="soon", severity="critical", deadline=10)
    alert(subject="later", severity="critical", deadline=20)
    alert(subject="no deadline", severity="critical")
    decide(officer, "close", alert(subject="closed"), text="x", outcome="no_action")
    urgency = ["soon", "later", "no deadline", "warning", "over", "information", "imported"]
    assert shown(officer) == urgency
    assert shown(officer, state="all") == [*urgency, "closed"]


@pytest.mark.parametrize(
    "filters",
    [
        {"rule": "obvious_error"},
        {"severity": "critical"},
        {"product": "CUS"},
        {"participant": "abc"},
        {"assignee": "officer"},
        {"state": "acknowledged"},
        {"q": "OBVIOUS 恒生"},
        {"q": "ord-77"},
        {"q": "%"},
        {"since": "2017-02-07"},
    ],
)
def test_each_filter_finds_the_one_alert_that_fits(officer, filters):
    alert(subject="other", time=at(MONDAY + timedelta(1)) - 1)
    wanted = alert(
        subject="wanted",
        rule="obvious_error",
        severity="critical",
        product="CUS",
        participant="ABC",
        summary="恒生 is 4% away",
        evidence={"order_ids": ["ORD-77"]},
        time=at(MONDAY + timedelta(1)),
    )
    decide(officer, "take", wanted)
    assert shown(officer, **filters) == ["wanted"]
    assert shown(officer, until="2017-02-06") == ["other"]
    assert shown(officer, q=f"#{wanted.pk}") == ["wanted"]


def test_imported_alerts_are_labelled_filterable_and_not_counted_as_waiting(officer):
    alert(subject="live")
    imported = alert(subject="file", kind="import")
    assert "Imported: import.csv" in officer.get("/").text
    assert shown(officer, feed=imported.feed_id) == ["file"]
    assert shown(officer, feed="live") == ["live"]
    assert officer.get("/pulse/").json()["waiting"] == 1


@pytest.mark.parametrize(
    "query",
    [
        "since=soon", "since=2017-02-07&until=2017-02-06", "feed=x", "feed=" + "9" * 40, "q=%00",
        "state=odd", "product=%00", "q=%23" + "9" * 40, "since=9999-12-31", "until=0001-01-01",
    ],
)  # fmt: skip
def test_a_bad_address_finds_nothing_and_breaks_nothing(officer, query):
    alert()
    response = officer.get(f"/?{query}")
    assert (response.status_code, response.context["parts"]) == (200, [])


def test_pages_hold_each_alert_once_and_cost_the_same_queries(
    officer, django_assert_max_num_queries
):
    store_findings(partition(), [finding(subject=str(n)) for n in range(101)])
    with django_assert_max_num_queries(25):
        first = shown(officer)
    rest = shown(officer, page=2) + shown(officer, page=99)
    assert sorted(map(int, first + rest)) == list(range(101))


def test_the_export_follows_the_filters_and_gives_the_reason(officer):
    alert(subject="open")
    decide(officer, "close", alert(subject="=cmd"), text="Explained", outcome="no_action")
    body = b"".join(officer.get("/alerts/export/", {"state": "closed"}).streaming_content)
    [row] = csv.DictReader(io.StringIO(body.decode("utf-8-sig")))
    assert (row["Subject"], row["Raised (Hong Kong)"]) == ("'=cmd", "2017-02-06 10:00:00")
    assert (row["Outcome"], row["Reason for closing"]) == ("No action needed", "Explained")


def test_an_alerts_page_explains_it(login):
    stored(wrong_order_flow().commands)
    found = Alert.objects.get(rule="obvious_error")
    page = login("compliance").get(found.get_absolute_url()).text
    for words in ("24,000", "23,000", "Procedures 4.9.8", "Version ", f"Event {found.position:,}"):
        assert words in page
    assert "do-acknowledge" not in page


def test_an_alert_about_harbourwatch_itself_has_a_page_too(officer):
    store_findings(None, [finding(rule="engine_stalled", subject="<b>Engine</b>")])
    page = officer.get(Alert.objects.get().get_absolute_url()).text
    assert "Engine stalled · &lt;b&gt;Engine" in page and "Harbourwatch itself" in page


@pytest.mark.parametrize(("silence", "state", "speed"), [(1, "live", 5), (11, "stopped", 0)])
def test_the_pulse_stops_a_simulated_clock_when_the_feed_is_silent(officer, silence, state, speed):
    heartbeat = timezone.now() - timedelta(seconds=silence)
    Feed.objects.create(kind="live", simulated=True, speed=5, heartbeat=heartbeat)
    pulse = officer.get("/pulse/").json()
    assert (pulse["state"], pulse["speed"], pulse["simulated"]) == (f"Feed {state}", speed, True)


def test_a_graver_alert_with_no_deadline_is_the_most_pressing_until_it_is_seen(login):
    officer = login("officer")
    timed, graver = alert(severity="warning", deadline=2**62), alert(severity="high")
    assert officer.get("/").context["glance"]["next"] == graver
    decide(officer, "acknowledge", graver)
    assert officer.get("/").context["glance"]["next"] == timed
