import io
import re

import pytest
from django.core.management import CommandError, call_command

from surveillance.access import tokens
from surveillance.access.management.commands.api_token import Command
from surveillance.access.models import Token
from surveillance.audit.models import Entry


def run(*arguments):
    output = io.StringIO()
    call_command(Command(), *arguments, stdout=output)
    return output.getvalue().strip()


def test_the_admin_shows_a_secret_once_and_stores_it_nowhere(login):
    admin = login("admin")
    page = admin.post("/admin/access/token/add/", {"name": "gateway", "participant": "ABC"})
    secret = re.search(r"hw_\w{64}", page.text)[0]
    token = tokens.find(secret)
    assert token.participant == "ABC"
    assert secret not in admin.get(f"/admin/access/token/{token.pk}/change/").text
    assert secret not in str([*Token.objects.values(), *Entry.objects.values()])
    admin.post("/admin/access/token/", {"action": "revoke", "_selected_action": token.pk})
    assert tokens.find(secret) is None
    assert Entry.objects.filter(username="admin", action="Revoked a token").exists()


def test_a_token_has_exactly_one_owner(login):
    admin = login("admin")
    for owner in ({}, {"participant": "ABC", "user": admin.user.pk}):
        page = admin.post("/admin/access/token/add/", {"name": "x"} | owner)
        assert "either a user or a participant" in page.text
    assert not Token.objects.exists()


def test_each_kind_of_token_opens_only_its_own_api(login):
    user = login("officer").user
    users, firms = tokens.issue("a", user=user), tokens.issue("b", participant="ABC")
    assert tokens.UserToken().authenticate(None, users) == user
    assert tokens.UserToken().authenticate(None, firms) is None
    assert tokens.ParticipantToken().authenticate(None, firms).participant == "ABC"
    assert tokens.ParticipantToken().authenticate(None, users) is None


def test_a_token_stops_when_its_user_is_deactivated(login):
    user = login("officer").user
    secret = tokens.issue("a", user=user)
    user.is_active = False
    user.save()
    assert tokens.find(secret) is None


def test_the_command_issues_lists_and_revokes(db):
    secret = run("issue", "gateway", "--participant", "ABC")
    assert run("list") == f"{secret[:11]}\tin force\tparticipant ABC\tgateway"
    run("revoke", secret[:11])
    assert tokens.find(secret) is None
    with pytest.raises(CommandError, match="no active user 'nobody'"):
        run("issue", "x", "--user", "nobody")
