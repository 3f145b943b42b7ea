"""Every route in the project, against every role and against nobody."""

import re
from collections import defaultdict

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver

from surveillance.access import tokens
from surveillance.access.roles import ADMIN, ANONYMOUS, COMPLIANCE, EVERYONE, OFFICER, TOKEN
from surveillance.api.root import api

SAMPLES = ("1", "2017-02", "2017-02-06", "csv", "00000000-0000-0000-0000-000000000000")
WAYS_IN = ("login", "login/link", "sign-on", "sign-on/done")
OPEN = {*(f"/accounts/{way}/" for way in WAYS_IN), "/accounts/logout/", "/healthz"}


def walk(patterns=None, prefix="/"):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(entry.pattern).lstrip("^").rstrip("$")
        if isinstance(entry, URLResolver):
            yield from walk(entry.url_patterns, route)
        else:
            yield route, entry


def address(route, entry):
    """Some address that the route matches. The record need not exist: roles are checked first."""
    for sample in SAMPLES:
        tried = re.sub(r"\(\?P<app_label>(\w+)[^)]*\)", r"\1", route)
        tried = re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]+>", sample, tried)
        if entry.pattern.regex.search(tried) or any(
            entry.pattern.match(tried[start:]) for start in range(len(tried) + 1)
        ):
            return tried
    raise AssertionError(f"No sample value fits {route}")


def declared(route, entry):
    if hasattr(entry.callback, "roles"):
        return entry.callback.roles
    # Django's own admin views are guarded by the site, which the walk below proves.
    return {ADMIN} if route.startswith("/admin/") else None


def refused(client, method, path):
    with transaction.atomic():
        response = getattr(client, method)(path)
        transaction.set_rollback(True)
    to_login = response.status_code == 302 and "/login/" in response["Location"]
    return to_login or response.status_code in (401, 403), response.status_code


def test_every_route_declares_its_roles():
    assert [route for route, entry in walk() if declared(route, entry) is None] == []


def test_only_logging_in_and_the_health_check_are_open():
    assert {route for route, entry in walk() if ANONYMOUS in declared(route, entry)} == OPEN


@pytest.mark.parametrize(
    ("prefix", "roles"), [("/admin/", {ADMIN}), ("/audit/", {COMPLIANCE, ADMIN})]
)
def test_the_admin_and_the_audit_trail_are_for_their_roles_alone(prefix, roles):
    found = {frozenset(declared(*pair)) for pair in walk() if pair[0].startswith(prefix)}
    assert found == {frozenset(roles)}


def test_only_officers_may_decide():
    deciding = [pair for pair in walk() if pair[0].endswith("/decide/")]
    assert deciding and all(declared(*pair) == {OFFICER} for pair in deciding)


@pytest.mark.parametrize("role", [*EVERYONE, ANONYMOUS, "no role"])
def test_each_route_admits_the_roles_it_declares_and_no_other(login, role):
    client = Client() if role == ANONYMOUS else login(role if role in EVERYONE else OFFICER)
    if role == "no role":
        client.user.groups.clear()
    client.raise_request_exception = False
    wrong = []
    for route, entry in walk():
        roles, path = declared(route, entry), address(route, entry)
        if ANONYMOUS in roles or path == "/admin/logout/":
            continue
        if role in roles:
            # The admin forbids some edits to admins too, such as deleting a user.
            stopped, status = refused(client, "get", path)
            if status == 500 or (stopped and not path.startswith("/admin/")):
                wrong.append(f"GET {path} gave {status}")
            continue
        for method in ("get", "post"):
            stopped, status = refused(client, method, path)
            no_such_operation = TOKEN in roles and status in (404, 405)
            if not (stopped or no_such_operation or (method, status) == ("post", 405)):
                wrong.append(f"{method.upper()} {path} let {role} in with {status}")
    assert wrong == []


def test_each_api_operation_takes_one_kind_of_token(login, monkeypatch):
    monkeypatch.setattr("surveillance.gateway.api._ask", lambda ticket: defaultdict(list))
    secrets = {
        "UserToken": tokens.issue("reader", user=login(ADMIN).user),
        "ParticipantToken": tokens.issue("trader", participant="ABC"),
    }
    paths = api.get_openapi_schema()["paths"]
    assert paths
    for route, operations in paths.items():
        for method, operation in operations.items():
            [[scheme]] = operation["security"]
            for kind, secret in (secrets | {"made up": "hw_0"}).items():
                client = Client(headers={"Authorization": f"Bearer {secret}"})
                _, status = refused(client, method, re.sub(r"{\w+}", "1", route))
                assert (status == 401) == (kind != scheme), (method, route, kind, status)
