"""From an alert to a mail server or a webhook receiver on loopback."""

import json
import logging
from dataclasses import replace

import pytest
from aiosmtpd.smtp import AuthResult
from django.contrib.admin.models import LogEntry
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError
from django.db.models.functions import Now

from surveillance.alerts.store import store_findings
from surveillance.audit.models import Entry
from surveillance.health import problems, readings
from surveillance.notifications import courier, failures, mail, mail_server, troubles, webhooks
from surveillance.notifications.failures import NotDelivered
from surveillance.notifications.models import Route, Waiting
from surveillance.stack.ports import LOOPBACK, free_port
from tests.support import receivers
from tests.support.alerts import alert, finding, partition

ROUTES = "/admin/notifications/route/"
SECRET = "s3cr3t-T0ken"
MARKUP = "<!channel> <at>boss</at> @everyone [pay](https://bad.example)\r\nBcc: x@bad.example"

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def admin(login):
    return login("admin")


def save(admin, path="add/", **fields):
    usual = {"name": "Desk", "severities": ["critical", "high"], "delay": 0, "language": "en-gb"}
    return admin.post(ROUTES + path, usual | {"active": "on"} | fields, follow=True)


def turn(later=False):
    if later:
        Route.objects.update(next_try=Now())
    for thread in courier.take_a_turn():
        thread.join()


def failing():
    found = problems.find(readings.take())
    return {each.subject: each.seen["Cause"] for each in found if each.rule == "route_failing"}


def test_an_alert_goes_once_by_mail_and_by_webhook_and_is_audited(admin, mailbox, hook):
    save(admin, name="Mail", recipients="a@firm.example; b@firm.example")
    save(admin, name="Hook", webhook=f"{hook.url}/in?a=b%2Fc&token={SECRET}")
    raised = alert()
    turn()
    turn(later=True)
    [message], [post] = mailbox.messages, hook.posts
    assert message.delivered_to == ["a@firm.example", "b@firm.example"]
    assert message["Subject"] == post["title"] == f"Harbourwatch: High: {raised.title}, HSIG7"
    link = f"https://watch.example/alerts/{raised.pk}/"
    assert raised.summary in message.get_content() and link in message.get_content()
    assert hook.paths == [f"/in?a=b%2Fc&token={SECRET}"]
    assert [(each["id"], each["url"]) for each in post["alerts"]] == [(raised.pk, link)]
    assert Entry.objects.get(action="Sent a notification", subject="Mail").after == {
        "Sent to": message.delivered_to,
        "Alerts": [raised.pk],
    }


def test_a_flood_is_gathered_into_one_message_with_the_gravest_first(admin, hook):
    save(admin, webhook=hook.url)
    alert()
    turn()
    for _ in range(3):
        store_findings(partition(), [finding() for _ in range(50)])
        turn()
    gravest = alert(severity="critical", subject="MHIG7")
    assert len(hook.posts) == 1
    turn(later=True)
    [_, post] = hook.posts
    assert post["title"].startswith("Harbourwatch: 151 alerts are waiting. Critical")
    assert (post["count"], post["alerts"][0]["id"]) == (151, gravest.pk)
    assert f"And 143 more: {gravest.title} × 143" in post["text"]


@pytest.mark.parametrize("status", [302, 500])
def test_a_failure_is_tried_again_and_shows_on_the_health_page(admin, hook, status):
    save(admin, webhook=hook.url)
    hook.status = status
    alert()
    turn()
    turn()
    assert (len(hook.posts), failing()) == (1, {})
    turn(later=True)
    assert failing() == {"Desk": f"It answered with status {status}."}
    hook.status = 204
    turn(later=True)
    assert (len(hook.posts), failing(), Waiting.objects.count()) == (3, {}, 0)


def test_the_pauses_double_up_to_a_minute():
    assert [failures.pause_after(n).seconds for n in (1, 2, 3, 4, 5, 9999)] == [
        5,
        10,
        20,
        40,
        60,
        60,
    ]


def test_a_crash_between_sending_and_recording_repeats_the_same_message(admin, mailbox):
    def crash(*arguments):
        raise OperationalError

    save(admin, recipients="a@firm.example")
    alert()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(courier, "_sent", crash)
        turn()
    turn()
    assert len(mailbox.messages) == 1  # for all that another process knows, it is still going
    turn(later=True)
    turn(later=True)
    first, second = mailbox.messages
    assert first["Message-ID"] == second["Message-ID"]


def test_a_slow_receiver_holds_up_no_other_route_and_no_alert(admin, mailbox, hook):
    save(admin, name="A slow one", webhook=hook.url)
    save(admin, name="Mail", recipients="a@firm.example")
    hook.open.clear()
    alert("a")
    slow, quick = courier.take_a_turn()
    quick.join()
    alert("a", "updated", severity="critical")
    turn(later=True)
    assert (len(mailbox.messages), hook.posts, slow.is_alive()) == (2, [], True)
    Waiting.objects.update(due_at=Now() - troubles.LONGEST_WAIT)
    assert failing() == {"A slow one": troubles.STUCK}
    hook.open.set()
    slow.join()
    turn(later=True)
    assert [post["alerts"][0]["severity"] for post in hook.posts] == ["high", "critical"]


def test_a_refused_recipient_is_named_and_the_others_are_not_told_twice(admin, mailbox):
    save(admin, recipients="a@firm.example, gone@firm.example")
    mailbox.unknown = {"gone@firm.example"}
    alert()
    turn()
    turn(later=True)
    assert [each.delivered_to for each in mailbox.messages] == [["a@firm.example"]]
    assert failing() == {"Desk": "The mail server refused gone@firm.example."}


def test_the_test_button_says_how_it_went_and_the_health_page_follows(admin, hook):
    save(admin, webhook=hook.url)
    button = f"{ROUTES}{Route.objects.get().pk}/test/"
    hook.status = 403
    assert "failed. It answered with status 403." in admin.post(button, follow=True).text
    assert list(failing()) == ["Desk"]
    hook.status = 200
    assert "Check that it has arrived" in admin.post(button, follow=True).text
    assert failing() == {} and "admin is testing" in hook.posts[-1]["text"]


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_an_address_is_never_shown_logged_or_audited(admin, hook, caplog, scheme):
    caplog.set_level(logging.DEBUG)
    hook.status = 404
    live, dead = (f"{scheme}://{LOOPBACK}:{p}/{SECRET}" for p in (hook.server_port, free_port()))
    pages = [save(admin, webhook=live), save(admin, name="Closed", webhook=live)]
    one, other = (f"{route.pk}/" for route in Route.objects.order_by("pk"))
    pages += [
        save(admin, f"{other}change/", name="Closed", webhook=dead),
        save(admin, f"{one}change/", delay=0, rules=["vcm_trigger"]),  # keeps the address
        save(admin, f"{one}change/", webhook=live, delay=-1),
        save(admin, f"{one}change/", webhook=f"nonsense://{SECRET}"),
    ]
    alert()
    turn()
    turn(later=True)
    assert failing()["Desk"] == "It answered with status 404." and len(failing()) == 2
    pages += [admin.post(f"{ROUTES}{each}test/", follow=True) for each in (one, other)]
    pages += [
        admin.get(ROUTES + path) for path in (f"{one}change/", f"{one}history/", f"{one}delete/")
    ]
    pages += [admin.post(f"{ROUTES}{one}delete/", {"post": "yes"}, follow=True)]
    pages += [admin.get("/health/"), admin.get("/audit/")]
    stored = [*Entry.objects.values(), *LogEntry.objects.values(), *Route.objects.values("failure")]
    assert {page.status_code for page in pages} == {200} and "could not deliver" in caplog.text
    assert SECRET not in "".join([caplog.text, str(stored), *(page.text for page in pages)])
    assert Entry.objects.filter(after__contains={"Webhook's address": "Replaced"}).count() == 1


def test_users_text_stays_text_in_mail_slack_and_teams(admin, mailbox, hook, tls, monkeypatch):
    monkeypatch.setattr("apprise.plugins.slack.NotifySlack.webhook_url", hook.url)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tls.file))
    with receivers.webhook_receiver(tls) as teams:
        save(admin, name="Mail", recipients="a@firm.example")
        save(admin, name="Slack", webhook="https://hooks.slack.com/services/T1/B2/abc3")
        save(admin, name="Teams", webhook=f"workflows://{LOOPBACK}:{teams.server_port}/flow/sig")
        link = f"https://watch.example/alerts/{alert(subject=MARKUP, summary=MARKUP).pk}/"
        turn()
    [message], [slack], [card] = mailbox.messages, hook.posts, teams.posts
    assert (message["Bcc"], message.delivered_to) == (None, ["a@firm.example"])
    assert "<!channel>" in message["Subject"]
    assert hook.paths == ["/T1/B2/abc3"] and slack["attachments"][0]["text"].endswith(link)
    assert card["attachments"][0]["content"]["body"][-1]["text"].endswith(f"[{link}]({link})")
    for sent in (json.dumps(slack), json.dumps(card)):
        assert "boss" in sent
        assert not [each for each in ("<", "@", "[pay]", "://bad", "\\r") if each in sent]


def test_addresses_are_recognised_as_they_are_pasted():
    flow = "workflows/abc/triggers/manual/paths/invoke?api-version=1&sp=%2Frun&sv=1.0&sig=xyz"
    teams = (
        f"https://a.b.environment.api.powerplatform.com:443/powerautomate/automations/direct/{flow}"
    )
    assert "Teams" in webhooks.service_at(teams)
    assert webhooks.service_at("https://hooks.slack.com/services/T1/B2/abc3") == "Slack"
    assert webhooks.service_at("https://pager.example/notify/abc") == webhooks.OWN
    for wrong in (
        "pager.example/in",
        "https://",
        "http://[::1",
        "ftp://x.example",
        "http://a:b:c/",
    ):
        with pytest.raises(NotDelivered, match="not a webhook's address"):
            webhooks.service_at(wrong)


def test_a_route_needs_one_destination_that_can_work(admin, hook):
    assert "Give e-mail addresses or a webhook" in save(admin).text
    assert "HARBOURWATCH_MAIL_URL" in save(admin, recipients="a@firm.example").text
    assert "Entry 2 is not" in save(admin, recipients="a@firm.example b").text
    assert "one destination" in save(admin, recipients="a@firm.example", webhook=hook.url).text
    assert not Route.objects.exists()


def test_mail_checks_the_certificate_and_logs_in(settings, tls, monkeypatch):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"p/ss", handled=False)

    def send():
        return mail.send(["a@firm.example"], "Subject", "Body", "key")

    with receivers.mail_server(tls_context=tls, authenticator=check, auth_required=True) as box:
        address = f"smtp+tls://me:p%2Fss@{LOOPBACK}:{box.port}"
        given = {"HARBOURWATCH_MAIL_URL": address, "HARBOURWATCH_MAIL_FROM": "w@firm.example"}
        settings.MAIL_SERVER = mail_server.configured(given)
        with pytest.raises(NotDelivered, match="certificate is not trusted"):
            send()
        monkeypatch.setenv("SSL_CERT_FILE", str(tls.file))
        assert send() == [] and len(box.messages) == 1
        settings.MAIL_SERVER = replace(settings.MAIL_SERVER, password="wrong")
        with pytest.raises(NotDelivered, match="refused the user name or password"):
            send()


@pytest.mark.parametrize("address", [f"smtp://me:{SECRET}/x@host", f"imap://me:{SECRET}@host:1"])
def test_a_wrong_mail_setting_is_refused_without_quoting_it(address):
    with pytest.raises(ImproperlyConfigured, match="must look like") as raised:
        mail_server.configured({"HARBOURWATCH_MAIL_URL": address})
    assert SECRET not in str(raised.value)
