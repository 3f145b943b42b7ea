import pytest
from django.contrib.auth.models import Group, User
from django.db import IntegrityError, connection, transaction

from surveillance.audit.models import Entry
from surveillance.audit.trail import record


@pytest.mark.parametrize(
    "sql",
    ["UPDATE audit_entry SET reason = 'x'", "DELETE FROM audit_entry", "TRUNCATE audit_entry"],
)
def test_the_database_refuses_to_alter_the_trail(transactional_db, sql):
    entry = record(None, "Did", "it", reason="because")
    with pytest.raises(IntegrityError, match="only be added to"), transaction.atomic():
        connection.cursor().execute(sql)
    assert Entry.objects.get(pk=entry.pk).reason == "because"


def test_search_needs_every_word_and_looks_in_the_changes(login):
    record("a", "Cancelled an order", "Order 7", reason="fat finger", after={"Series": "HSIG7"})
    record("b", "Cancelled an order", "Order 8", reason="fat finger", after={"Series": "CUSG7"})
    page = login("compliance").get("/audit/", {"q": "FINGER hsig7"}).context["page"]
    assert [entry.subject for entry in page] == ["Order 7"]


@pytest.mark.parametrize(
    ("role", "link", "offered"),
    [
        ("admin", "/admin/reference/revision/1/change/", True),
        ("compliance", "/admin/reference/revision/1/change/", False),
        ("compliance", "/makers/reports/2026-11/?edition=1", True),
        ("admin", "/no/such/page/", False),
    ],
)
def test_an_entry_links_only_to_a_page_that_the_reader_may_open(login, role, link, offered):
    record("a", "Did", "The subject", link=link)
    text = login(role).get("/audit/").text
    assert "The subject" in text
    assert (f'href="{link}"' in text) is offered


def test_an_export_is_itself_recorded(login):
    record("a", "Noted", "=1+1")
    response = login("admin").get("/audit/export/", {"action": "Noted"})
    assert "'=1+1" in b"".join(response.streaming_content).decode()
    assert Entry.objects.filter(username="admin", action="Exported").count() == 1


def test_a_bad_date_is_named_and_exports_nothing(login):
    response = login("admin").get("/audit/export/", {"since": "soon"})
    assert (response.status_code, response.text) == (400, "From: Enter a valid date.")


def test_changes_to_a_user_are_recorded_under_the_admin_who_made_them(login):
    admin, user = login("admin"), login("officer").user
    compliance, _ = Group.objects.get_or_create(name="compliance")
    last = Entry.objects.first().pk
    admin.post(
        f"/admin/auth/user/{user.pk}/change/", {"username": "officer", "groups": [compliance.pk]}
    )
    entries = Entry.objects.filter(pk__gt=last).order_by("id")
    assert [(e.username, e.action, e.changes) for e in entries] == [
        ("admin", "Changed a user", [("Active", "yes", "no")]),
        ("admin", "Withdrew a role", [("Role", "officer", "")]),
        ("admin", "Granted a role", [("Role", "", "compliance")]),
    ]


def test_a_password_change_is_recorded_without_the_password(db):
    user = User.objects.create_user("officer", password="first")
    user.set_password("second")
    user.save()
    entry = Entry.objects.first()
    assert (entry.action, entry.before, entry.after) == ("Changed a password", {}, {})
