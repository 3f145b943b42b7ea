from django.db import OperationalError
from prometheus_client.parser import text_string_to_metric_families

from surveillance.access import tokens
from surveillance.health import views
from surveillance.health.models import Pulse
from surveillance.pipeline.models import Cursor


def fail_a_rule():
    Cursor.objects.update(failures={"vcm_trigger": {"batch": 2, "error": "KeyError: <HSIG7>"}})


def test_healthz_is_open_and_names_only_the_kind_of_problem(well, client):
    assert client.get("/healthz").status_code == 200
    fail_a_rule()
    answer = client.get("/healthz")
    assert answer.status_code == 503
    assert answer.json() == {"status": "unwell", "problems": ["rule_failed"]}


def test_healthz_answers_without_the_database(client, monkeypatch):
    def refuse():
        raise OperationalError("connection to db.internal refused")

    monkeypatch.setattr(views, "current", refuse)
    assert client.get("/healthz").json()["problems"] == ["database_unreachable"]


def test_the_banner_is_empty_until_something_is_wrong(well, login):
    officer = login("officer")
    assert officer.get("/health/banner/").content == b""
    assert "All is well" in officer.get("/health/panel/").text
    Pulse.objects.filter(role="rules").delete()
    assert "No market alerts are being raised" in officer.get("/health/banner/").text
    assert "1 problem" in officer.get("/health/panel/").text


def test_the_page_shows_a_failed_rules_error_as_text(well, login):
    fail_a_rule()
    assert "KeyError: &lt;HSIG7&gt;" in login("compliance").get("/health/").text


def test_metrics_need_a_login_or_a_users_token(well, client, login):
    def status(secret):
        return client.get("/metrics", headers={"Authorization": f"Bearer {secret}"}).status_code

    officer = login("officer")
    assert client.get("/metrics").status_code == 302
    assert status("a guess") == status(tokens.issue("orders", participant="ABC")) == 401
    assert status(tokens.issue("prometheus", user=officer.user)) == 200


def test_metrics_count_what_is_written_and_what_is_judged(well, login):
    Cursor.objects.update(batch=4, position=40)
    families = text_string_to_metric_families(login("admin").get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}
    assert found["harbourwatch_events_written_total", "HSI"] == 50
    assert found["harbourwatch_events_judged_total", "HSI"] == 40
    assert found["harbourwatch_healthy",] == 1
