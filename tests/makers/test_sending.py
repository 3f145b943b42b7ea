"""Compliance sends each maker its own report."""

import hashlib
import io
import re

import pytest
from django.db.models.functions import Now
from pypdf import PdfReader

from surveillance.audit.models import Entry
from surveillance.health import problems, readings
from surveillance.notifications.mail_server import MailServer
from surveillance.notifications.models import Dispatch
from surveillance.notifications.tasks import send_reports
from surveillance.stack.ports import LOOPBACK
from tests.support.receivers import mail_server


@pytest.fixture
def mailbox(settings):
    with mail_server() as box:
        settings.MAIL_SERVER = MailServer("smtp", LOOPBACK, box.port, "watch@firm.example")
        yield box


def undelivered():
    return [p.headline for p in problems.find(readings.take()) if p.rule == "report_undelivered"]


def test_each_maker_gets_only_its_own_copy_once_the_recipients_are_seen(february, login, mailbox):
    client, edition = login("compliance"), february.sign_off()
    page, accounts = f"/makers/send/{edition.pk}/", sorted(february.entries())
    form = {"seen": 0, "send0": "on", "to0": "a@one.example", "send2": "on", "to2": ""}
    assert "Give an address" in client.post(page, form | {"step": "send"}).text
    form["to2"] = "b@two.example, A@one.example"
    review = client.post(page, form | {"step": "review"}).text
    assert "<div>b@two.example</div>" in review and "would go to a@one.example" in review
    assert not Dispatch.objects.exists()

    form["to2"] = "b@two.example"
    assert "2 reports are on" in client.post(page, form | {"step": "send"}, follow=True).text
    assert "has just been sent" in client.post(page, form | {"step": "send"}, follow=True).text
    send_reports()
    send_reports()
    sent = Entry.objects.filter(action="Sent a maker its report", username="compliance")
    assert [m.delivered_to for m in mailbox.messages] == [["a@one.example"], ["b@two.example"]]
    for account, message in zip(accounts[::2], mailbox.messages, strict=True):
        [file] = message.iter_attachments()
        text = "".join(p.extract_text() for p in PdfReader(io.BytesIO(file.get_content())).pages)
        assert [each for each in accounts if each in text] == [account]
        assert sent.get(subject=f"{account}, February 2017, revision 1").after == {
            "Revision": 1,
            "Sent to": message.delivered_to,
            "File": file.get_filename(),
            "SHA-256": hashlib.sha256(file.get_content()).hexdigest(),
        }
    again = client.get(page).text
    assert 'value="b@two.example"' in again
    assert re.findall(r'name="(send\d)"[^>]* checked', again) == ["send1"]


def test_a_refused_address_is_tried_again_until_a_correction_replaces_it(
    february, login, mailbox, waive
):
    client, first = login("compliance"), february.sign_off()
    page, account = f"/makers/send/{first.pk}/", min(february.entries())
    form = {"seen": 0, "send0": "on", "to0": "a@one.example gone@one.example", "step": "send"}
    mailbox.unknown = {"gone@one.example"}
    client.post(page, form)
    send_reports()
    Dispatch.objects.update(next_try=Now())
    send_reports()
    assert [m.delivered_to for m in mailbox.messages] == [["a@one.example"]]
    assert Entry.objects.get(action="Sent a maker its report").after["Sent to"] == ["a@one.example"]
    assert undelivered() == [f"A report has not reached {account}."]
    assert "refused gone@one.example" in client.get(page).text

    waive(end="2017-02-28T16:15")
    second = f"/makers/send/{february.sign_off('The fault was ours').pk}/"
    assert "Revision 2 has replaced this one" in client.post(page, form, follow=True).text
    client.post(second, form)
    assert undelivered() == []
    send_reports()
    assert "It replaces every earlier one" in mailbox.messages[1].get_body().get_content()
    assert "Stopped" in client.post(f"{second}stop/", {"account": account}, follow=True).text
    assert undelivered() == []
