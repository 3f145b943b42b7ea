from datetime import date

import pytest
from django.db import DatabaseError, transaction

from surveillance.audit.models import Entry
from surveillance.celery import app
from surveillance.makers import editions
from surveillance.makers.models import Edition
from surveillance.makers.tasks import month_end
from tests.making import FEBRUARY, MARCH

REPORT = "/makers/reports/2017-02/"


def test_the_beat_task_prepares_a_month_once_and_only_after_its_end(market):
    assert month_end.name in {entry["task"] for entry in app.conf.beat_schedule.values()}
    market.play(date(2017, 2, 27), date(2017, 2, 28))
    month_end()
    market.until(MARCH, "08:00", judged=False)
    month_end()
    assert not Edition.objects.exists()
    market.until(MARCH, "08:01")
    month_end()
    month_end()
    prepared = editions.thaw(Edition.objects.get())
    assert (prepared.edition, prepared.entries) == (0, market.report().entries)
    assert editions.last_signed(FEBRUARY) is None


def test_sign_off_freezes_and_a_correction_is_a_revision_that_shows_what_changed(february, waive):
    first = editions.thaw(february.sign_off())
    with pytest.raises(editions.CannotSign, match="Nothing has changed since revision 1"):
        february.sign_off("Again")
    assert "February 2017 is signed off" in waive(end="2017-02-28T16:15").text
    assert editions.last_signed(FEBRUARY) == first
    with pytest.raises(editions.CannotSign, match="needs a reason"):
        february.sign_off()
    second = editions.thaw(february.sign_off("The fault was ours"))
    assert (second.edition, {change.account for change in second.changes}) == (2, {"SLACK"})
    changed = {change.what: (change.before, change.after) for change in second.changes}
    assert changed["Verdict"] == ("Missed", "Met")
    assert changed["Obliged"] == ("14 h 30 min", "3 h")
    assert changed["Fee at risk"] == ("RMB 64.00", "RMB 0.00")
    assert editions.thaw(Edition.objects.get(number=1)) == first
    assert Entry.objects.filter(action="Signed off a makers' report").count() == 2
    for tamper in (lambda: Edition.objects.update(note="x"), Edition.objects.all().delete):
        with pytest.raises(DatabaseError), transaction.atomic():
            tamper()


def test_a_signed_revision_keeps_its_own_waivers_down_to_the_gap(february, waive, login):
    february.sign_off()
    waive()
    client, day = login("officer"), "/makers/days/2017-02-27/?account=SLACK&product=CUS"
    assert "The figures have changed since revision 1" in client.get(REPORT).text
    assert "41.37% achieved" in client.get(day).text
    assert "100.00% achieved" in client.get(f"{day}&edition=current").text


def test_only_compliance_signs_and_only_the_finished_figures_that_it_saw(february, waive, login):
    client = login("compliance")
    seen = {"seen": client.get(REPORT).context["form"].initial["seen"]}
    assert login("officer").post(f"{REPORT}sign-off/", seen).status_code == 403
    early = client.post("/makers/reports/2017-03/sign-off/", seen, follow=True)
    assert "only once it is over" in early.text
    waive()
    assert "changed while you were" in client.post(f"{REPORT}sign-off/", seen, follow=True).text
    assert not Edition.objects.exists()
