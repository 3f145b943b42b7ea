"""Single sign-on, against a provider on loopback."""

import io
import time
from dataclasses import replace
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.test import Client
from jinja2 import ChoiceLoader, DictLoader
from joserfc import jwt
from joserfc.jwk import RSAKey
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect

from surveillance.access import links, provider, tokens
from surveillance.access.roles import roles_of
from surveillance.audit.models import Entry
from surveillance.stack.ports import LOOPBACK, free_port

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # the provider's, not ours

SETTINGS = {
    "HARBOURWATCH_OIDC_ISSUER": "https://login.example/",
    "HARBOURWATCH_OIDC_CLIENT_ID": "harbourwatch",
    "HARBOURWATCH_OIDC_CLIENT_SECRET": "a secret",
    "HARBOURWATCH_OIDC_OFFICER_GROUPS": "Day desk, Night desk",
    "HARBOURWATCH_OIDC_ADMIN_GROUPS": "IT",
}


@pytest.fixture(scope="module")
def server():
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(require_nonce=True) as running:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # for the provider, which has no TLS
        # Its own frame asks for a stylesheet on the internet.
        plain = {"_base.html": "{% block content %}{% endblock %}", "error.html": "{{ name }}"}
        pages = running.app.jinja_env
        pages.loader = ChoiceLoader([DictLoader(plain), pages.loader])
        yield f"http://localhost:{running.server_port}"


@pytest.fixture
def issuer(server, settings, db):
    settings.PROVIDER = provider.configured(SETTINGS | {"HARBOURWATCH_OIDC_ISSUER": server})
    return server


def way_back(client, issuer, subject, target="", **claims):
    """Where the provider sends the browser once this person has logged in there."""
    requests.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
    there = client.get("/accounts/sign-on/", {"next": target})["Location"]
    assert parse_qs(urlsplit(there).query)["code_challenge_method"] == ["S256"]
    return requests.post(there, {"sub": subject}, allow_redirects=False).headers["Location"]


def sign_on(issuer, subject, **claims):
    client = Client(SERVER_NAME="localhost")
    client.page = client.get(way_back(client, issuer, subject, **claims), follow=True)
    return client


def is_in(client):
    return client.get("/health/").status_code == 200


def test_in_chromium_with_passwords_off(page, issuer, settings):
    settings.PASSWORDS = False
    claims = {"preferred_username": "night.officer", "groups": ["Night desk", "Canteen"]}
    requests.put(f"{issuer}/users/n1", json=claims)
    page.goto("/health/")
    expect(page.locator("[name=password]")).to_have_count(0)
    page.get_by_role("link", name="Log in with single sign-on").click()
    page.get_by_role("button", name="Deny").click()
    expect(page.get_by_text("The sign-on provider did not let you in.")).to_be_visible()
    page.goto("/health/")
    page.get_by_role("link", name="Log in with single sign-on").click()
    page.fill("input[name=sub]", "n1")
    page.get_by_role("button", name="Authorize").click()
    expect(page.get_by_role("heading", name="Health", exact=True)).to_be_visible()
    page.get_by_text("night.officer").click()
    expect(page.get_by_text("Role: officer")).to_be_visible()
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("link", name="Log in with single sign-on")).to_be_visible()


def test_roles_follow_the_groups_at_each_login(issuer):
    first = sign_on(issuer, "a1", email="a@firm.example", groups=["Day desk", "IT"])
    user = User.objects.get()
    assert roles_of(user) == {"officer", "admin"} and not user.has_usable_password()
    assert 11.9 * 3600 < first.session.get_expiry_age() <= 12 * 3600
    User.objects.update(is_superuser=True)
    sign_on(issuer, "a1", email="renamed@firm.example", groups="Day desk")
    assert roles_of(User.objects.get()) == {"officer"}
    token = tokens.issue("reader", user=user)

    refused = sign_on(issuer, "a1", groups=["Canteen"])
    assert "None of this account" in refused.page.text
    assert not is_in(refused) and not is_in(first) and tokens.find(token) is None
    actions = list(Entry.objects.values_list("action", flat=True))
    assert actions[:2] == ["Refused a single sign-on", "Withdrew a role"]
    assert actions.count("Logged in by single sign-on") == 2


@pytest.mark.parametrize("claims", [{"groups": ["admin", "it"]}, {"groups": []}, {}])
def test_someone_with_no_mapped_group_gets_no_account(issuer, claims):
    assert not is_in(sign_on(issuer, "stranger", **claims)) and not User.objects.exists()


def test_sharing_a_local_accounts_name_or_address_takes_nothing_over(issuer):
    local = User.objects.create_superuser("boss", "boss@firm.example", "right")
    for subject in ("boss", "b2"):
        claims = {"preferred_username": "Boss", "email": local.email, "groups": ["Day desk"]}
        assert sign_on(issuer, subject, **claims).get("/admin/").status_code == 403
    assert {user.username: roles_of(user) for user in User.objects.all()} == {
        "boss": {"admin"},
        "Boss-sso": {"officer"},
        "Boss-sso2": {"officer"},
    }


def test_a_providers_user_can_be_deactivated_but_not_given_a_role_or_a_password(issuer, login):
    theirs, admin = sign_on(issuer, "c1", groups=["Day desk"]), login("admin")
    user = User.objects.get(username="c1")
    assert "No password is used here" in theirs.get("/accounts/password/").text
    user.set_password("right")
    user.save()
    form = {"username": "c1", "password": "right"}
    assert Client().post("/accounts/login/", form).status_code == 200
    form = {"username": "c1", "groups": [admin.user.groups.get().pk], "is_superuser": "on"}
    assert admin.post(f"/admin/auth/user/{user.pk}/change/", form).status_code == 302
    assert [group.name for group in user.groups.all()] == ["officer"]
    assert "has been deactivated" in sign_on(issuer, "c1", groups=["IT"]).page.text


def test_the_way_back_works_once_in_one_browser_and_leads_only_here(issuer):
    mine, other = Client(SERVER_NAME="localhost"), Client(SERVER_NAME="localhost")
    back = way_back(mine, issuer, "d1", "https://elsewhere.example/", groups=["Day desk"])
    assert "began in another browser" in other.get(back, follow=True).text and not is_in(other)
    assert mine.get(back)["Location"] == "/"
    assert "already used" in mine.get(back, follow=True).text


@pytest.fixture(scope="module")
def keys():
    return [RSAKey.generate_key(2048, {"kid": "one"}) for _ in range(2)]


@pytest.mark.parametrize(
    "wrong",
    [
        {},
        {"iss": "https://other.example"},
        {"aud": "another program", "azp": "harbourwatch"},
        {"nonce": "another login"},
        {"exp": 1},
        {"key": 1},
    ],
    ids=str,
)
def test_only_an_id_token_made_for_this_login_is_believed(issuer, keys, monkeypatch, wrong):
    client = Client(SERVER_NAME="localhost")
    asked = parse_qs(urlsplit(client.get("/accounts/sign-on/")["Location"]).query)
    now = int(time.time())
    claims = {"iss": issuer, "sub": "e1", "aud": "harbourwatch", "iat": now, "exp": now + 60}
    claims |= {"nonce": asked["nonce"][0], "groups": ["IT"], **wrong}
    signed = jwt.encode({"alg": "RS256", "kid": "one"}, claims, keys[wrong.get("key", 0)])
    app = "authlib.integrations.django_client.DjangoOAuth2App"
    monkeypatch.setattr(
        f"{app}.fetch_access_token", lambda *a, **k: {"id_token": signed, "access_token": "x"}
    )
    monkeypatch.setattr(f"{app}.fetch_jwk_set", lambda *a, **k: {"keys": [keys[0].as_dict()]})
    client.get("/accounts/sign-on/done/", {"code": "1", "state": asked["state"][0]})
    assert is_in(client) == (not wrong)


def test_a_provider_that_is_down_or_is_another_is_said_to_be(issuer, settings, client, caplog):
    settings.PROVIDER = replace(settings.PROVIDER, issuer=f"http://{LOOPBACK}:{free_port()}")
    assert "is not answering" in client.get("/accounts/sign-on/", follow=True).text
    settings.PROVIDER = replace(settings.PROVIDER, issuer=issuer.replace("localhost", "LOCALHOST"))
    assert "Single sign-on failed" in client.get("/accounts/sign-on/", follow=True).text
    assert "calls itself" in caplog.text


def test_passwords_off_ends_their_sessions_and_leaves_tokens_and_a_link(issuer, settings, client):
    form = {"username": "first", "password": "right"}
    token = tokens.issue("reader", user=User.objects.create_superuser(**form))
    assert client.post("/accounts/login/", form).status_code == 302 and is_in(client)
    settings.PASSWORDS = False
    assert not is_in(client)
    for path in ("/accounts/login/", "/admin/login/"):
        assert 'name="password"' not in client.post(path, form, follow=True).text
        assert not is_in(client)
    assert client.get("/metrics", headers={"Authorization": f"Bearer {token}"}).status_code == 200

    call_command("login_link", "first", stdout=(printed := io.StringIO()), stderr=io.StringIO())
    link, second = printed.getvalue().strip(), Client()
    assert "Log in as first" in client.get(link).text and not is_in(client)
    assert client.post(link, follow=True).redirect_chain == [("/admin/", 302)]
    assert "has been used" in second.post(link, follow=True).text and not is_in(second)
    actions = Entry.objects.values_list("action", flat=True)[:2]
    assert list(actions) == ["Logged in by a one-time link", "Issued a one-time link"]


def test_a_link_is_only_for_an_admin_and_lapses(login, monkeypatch):
    admin, officer = login("admin").user, login("officer").user
    with pytest.raises(CommandError, match="no active admin"):
        call_command("login_link", "officer")
    admin.refresh_from_db()
    key = links.key_for(admin)
    assert links.admin_with(key) == admin and links.admin_with(key[1:]) is None
    assert links.admin_with(links.key_for(User.objects.get(pk=officer.pk))) is None
    monkeypatch.setattr(links, "LASTS", timedelta(seconds=-1))
    assert links.admin_with(key) is None


def test_it_is_off_by_default(db, client):
    assert "single sign-on" not in client.get("/accounts/login/").text
    assert client.get("/accounts/sign-on/").status_code == 404


def test_the_groups_claim_may_lie_inside_another_or_have_dots_in_its_name():
    nested = provider.configured(SETTINGS | {"HARBOURWATCH_OIDC_GROUPS_CLAIM": "realm.roles"})
    assert nested.roles_for({"realm": {"roles": ["IT"]}}) == {"admin"}
    assert nested.roles_for({"realm.roles": ["Night desk"]}) == {"officer"}
    assert nested.roles_for({"realm": "IT", "groups": ["IT"]}) == set()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"CLIENT_SECRET": ""}, "needs HARBOURWATCH_OIDC_CLIENT_SECRET"),
        ({"ISSUER": "http://login.example"}, "must look like https"),
        ({"OFFICER_GROUPS": ",", "ADMIN_GROUPS": ""}, "Nobody could sign on"),
        ({"HOURS": "0"}, "from 1 to 336"),
        ({"COMPLIANCE_GROUP": "Legal"}, "no setting called HARBOURWATCH_OIDC_COMPLIANCE_GROUP"),
    ],
)
def test_a_wrong_setting_is_named(change, said):
    with pytest.raises(ImproperlyConfigured, match=said):
        provider.configured(SETTINGS | {f"HARBOURWATCH_OIDC_{k}": v for k, v in change.items()})


def test_passwords_cannot_be_off_with_no_provider():
    with pytest.raises(ImproperlyConfigured, match="nobody can log in"):
        provider.passwords_allowed({"HARBOURWATCH_PASSWORDS": "off"}, None)
