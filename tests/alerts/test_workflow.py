import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from surveillance.alerts import changes
from surveillance.alerts.models import Alert, Case, Step
from surveillance.audit.models import Entry
from tests.support.alerts import alert, decide


@pytest.fixture
def officer(login):
    return login("officer", "first")


@pytest.fixture
def colleague(login):
    return login("officer", "second")


def fresh(stale):
    return Alert.objects.get(pk=stale.pk)


def test_each_step_of_an_alerts_life_is_published_kept_and_audited(officer, colleague):
    one = alert()
    for action, fields in [
        ("acknowledge", {}),
        ("assign", {"assignee": colleague.user.pk}),
        ("note", {"text": "Called ABC"}),
        ("escalate", {"text": "Second time"}),
        ("close", {"text": "Explained", "outcome": "no_action"}),
        ("reopen", {"text": "New facts"}),
    ]:
        assert decide(officer, action, fresh(one), **fields).status_code == 200
    sent = [json.loads(text) for _, text in changes.after(0, 99)]
    assert [(m["seq"], m["alert"]["state"], m["alert"]["outcome"]) for m in sent] == [
        (1, "new", None),
        (2, "acknowledged", None),
        (3, "acknowledged", None),
        (4, "acknowledged", None),
        (5, "escalated", None),
        (6, "closed", "no_action"),
        (7, "acknowledged", None),
    ]
    assert sent[-1]["alert"]["assignee"] == "second"
    assert one.steps.count() == Entry.objects.filter(link=f"/alerts/{one.pk}/").count() == 6
    closing = Entry.objects.get(action="Closed an alert")
    assert (closing.username, closing.reason) == ("first", "Explained")
    assert closing.changes == [
        ("State", "Escalated", "Closed"),
        ("Outcome", "", "No action needed"),
    ]


def test_a_decision_on_an_old_edition_is_refused_and_names_the_colleague(officer, colleague):
    seen = alert()
    decide(colleague, "escalate", seen, text="Serious")
    decide(officer, "note", seen, text="A note is never in conflict")
    response = decide(officer, "close", seen, text="Nothing", outcome="false_alarm")
    assert response.status_code == 409 and "(second escalated it)" in response.text
    assert (fresh(seen).state, seen.steps.count()) == ("escalated", 2)


def test_of_two_officers_closing_at_the_same_instant_one_wins(transactional_db, officer, colleague):
    seen, together = alert(), Barrier(2)

    def close(client, outcome):
        together.wait()
        try:
            return decide(client, "close", seen, text="x", outcome=outcome).status_code, outcome
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        results = dict(pool.map(close, [officer, colleague], ["referred", "false_alarm"]))
    assert sorted(results) == [200, 409]
    assert fresh(seen).outcome == results[200]


def test_several_alerts_are_decided_all_or_none(officer, colleague):
    one, two = alert(), alert()
    decide(colleague, "take", two)
    before = changes.latest()
    assert decide(officer, "take", one, two).status_code == 409
    assert (fresh(one).assignee, one.steps.count(), changes.latest()) == (None, 0, before)


@pytest.mark.parametrize(
    ("action", "fields", "message"),
    [
        ("close", {"outcome": "no_action", "text": "  "}, "Write a reason first."),
        ("close", {"text": "x"}, "Choose an outcome first."),
        ("close", {"text": "x", "outcome": "shrug"}, "Outcome: Select a valid choice"),
        ("escalate", {}, "Write a reason first."),
        ("reopen", {"text": "x"}, "is not closed"),
        ("note", {"text": "a\0b"}, "Null characters"),
        ("note", {"text": "x" * 5001}, "at most 5000"),
        ("file", {}, "Choose a case"),
        ("assign", {"assignee": "9" * 30}, "Officer: Select a valid choice"),
        ("acknowledge", {"alert": "1"}, "out of date"),
        ("acknowledge", {"alert": "999999:0"}, "does not exist"),
        ("acknowledge", {"alert": []}, "Select at least one"),
    ],
)
def test_an_incomplete_decision_says_why_and_changes_nothing(officer, action, fields, message):
    response = decide(officer, action, alert(), **fields)
    assert response.status_code == 422 and message in response.text
    assert (Step.objects.count(), changes.latest()) == (0, 1)


def test_only_an_officer_can_be_assigned(officer, login):
    assert decide(officer, "assign", alert(), assignee=login("admin").user.pk).status_code == 422


def test_new_figures_neither_undo_nor_block_a_decision(officer):
    seen = alert("e")
    alert("e", "updated", summary="Further")
    assert decide(officer, "take", seen).status_code == 200
    cleared = alert("e", "cleared", ending="Over.")
    assert (cleared.active, cleared.state, cleared.assignee) == (
        False,
        "acknowledged",
        officer.user,
    )


def test_a_closed_alert_comes_back_when_it_is_graver_than_ever_and_only_then(officer):
    close = {"text": "Told them", "outcome": "action_taken"}
    decide(officer, "close", alert("e", severity="warning"), **close)
    back = alert("e", "updated", severity="high")
    assert (back.state, back.outcome) == ("new", "")
    assert back.steps.first().what == "Rose from warning to high, and is new again"
    decide(officer, "close", back, **close)
    alert("e", "updated", severity="warning")
    assert alert("e", "updated", severity="high").state == "closed"


def test_a_closed_obvious_error_comes_back_for_another_order_and_only_then(officer):
    def naming(change, *orders):
        return alert("e", change, rule="obvious_error", evidence={"order_ids": [*orders]})

    decide(officer, "close", naming("raised", "1", "2"), text="Meant", outcome="no_action")
    assert naming("updated", "1").state == "closed"
    back = naming("updated", "1", "3")
    assert (back.state, back.outcome) == ("new", "")
    assert back.steps.first().what == "Found another wrong order, and is new again"


def test_closing_is_refused_if_the_alert_grew_graver_unseen(officer):
    seen = alert("e", severity="warning")
    alert("e", "updated", severity="critical")
    response = decide(officer, "close", seen, text="Minor", outcome="no_action")
    assert response.status_code == 409 and "it rose from warning to critical" in response.text


def on_case(client, action, case, **fields):
    fields = {"action": action, "edition": case.edition, **fields}
    return client.post(f"/cases/{case.pk}/decide/", fields)


def test_closing_a_case_closes_its_open_alerts_and_keeps_earlier_outcomes(officer):
    one, two = alert(), alert()
    decide(officer, "close", one, text="Same", outcome="duplicate")
    decide(officer, "file", fresh(one), two, title="ABC at the open")
    case = Case.objects.get()
    assert on_case(officer, "close", case, text="Sent on").text == "Choose an outcome first."
    assert on_case(officer, "close", case, text="Sent on", outcome="referred").status_code == 200
    assert [fresh(one).outcome, fresh(two).outcome] == ["duplicate", "referred"]
    for action, which in [("file", alert()), ("unfile", fresh(one)), ("reopen", fresh(one))]:
        assert "Reopen" in decide(officer, action, which, case=case.pk, text="x").text
    assert "Sent on" in officer.get("/cases/", {"state": "closed", "q": "abc"}).text


def test_a_case_is_not_closed_over_an_alert_added_unseen(officer, colleague):
    decide(officer, "file", alert(), title="One")
    seen = Case.objects.get()
    decide(colleague, "file", alert(), case=seen.pk)
    assert on_case(officer, "close", seen, text="x", outcome="no_action").status_code == 409
    assert not Alert.objects.filter(state="closed").exists()


def test_a_refused_alert_leaves_no_empty_case(officer):
    one = alert()
    decide(officer, "file", one, title="One")
    assert "Take it out" in decide(officer, "file", fresh(one), title="Two").text
    assert Case.objects.count() == 1
