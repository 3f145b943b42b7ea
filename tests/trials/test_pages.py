from datetime import date

import pytest
from django.apps import apps

from engine.clock import at
from surveillance.alerts.models import Alert
from surveillance.celery import JOBS_QUEUE, route
from surveillance.imports import identity
from surveillance.imports import job as importing
from surveillance.readers.markets import MarketFile
from surveillance.trials import job, tasks
from surveillance.trials.models import Trial
from tests.flow import MONDAY, Flow
from tests.support import alerts
from tests.support.admin import address, draft
from tests.support.journal import stored

ORDERS = """time,action,series,order_id,account,side,price,quantity
2017-02-06 09:20:00,new,SHAG7,1,A,buy,20000,1
2017-02-06 09:20:00,new,SHAG7,2,B,sell,20000,1
2017-02-06 10:00:00,new,SHAG7,3,A,buy,20600,1
2017-02-06 10:00:00,new,SHAG7,4,B,sell,20600,1
"""


@pytest.fixture
def admin(login):
    return login("admin")


def start(admin, feed, percent="10", **fields):
    made = draft(admin, address("products", "HSI"), vcm_percent=percent)
    return admin.post(
        f"/admin/trials/of-draft/{made.pk}/", {"feed": feed.pk, **fields}, follow=True
    )


@pytest.fixture
def feed(db):
    flow = Flow()
    flow.trade("09:20", 20000)
    flow.trade("10:00", 21001)
    return stored(flow.commands)


@pytest.fixture
def trial(admin, feed):
    assert "Waiting for a worker" in start(admin, feed).text
    return Trial.objects.get()


def everything_else():
    models = [model for model in apps.get_models() if model._meta.app_label != "trials"]
    return {model: list(model.objects.order_by("pk").values()) for model in models}


def test_a_trial_touches_no_live_data_and_shows_what_became_of_a_lost_alert(admin, trial):
    Alert.objects.update(state="closed", outcome="referred")
    before = everything_else()
    tasks.run(trial.pk)
    assert everything_else() == before
    page = admin.get(trial.get_absolute_url()).text
    assert "1 alert would disappear" in page and "Referred for investigation" in page
    assert "How traders would have reacted" in page
    assert route(tasks.run.name) == {"queue": JOBS_QUEUE}


def test_a_trial_whose_message_was_lost_is_sent_again_until_it_has_run(trial, monkeypatch):
    sent = []
    monkeypatch.setattr(tasks.run, "delay", sent.append)
    tasks.resume()
    tasks.run(trial.pk)
    tasks.resume()
    tasks.run(trial.pk)
    assert sent == [trial.pk]
    assert Trial.objects.get().state == "done"


def test_a_killed_job_says_so(admin, trial):
    Trial.objects.update(state="running")
    assert admin.get(f"{trial.get_absolute_url()}progress/")["HX-Refresh"]
    assert "Its worker stopped" in admin.get(trial.get_absolute_url()).text


def test_a_killed_job_that_is_handed_out_again_is_not_run_again(trial):
    Trial.objects.update(state="running")
    tasks.run(trial.pk)
    assert Trial.objects.values_list("state", "error").get() == ("failed", job.KILLED)


def test_a_running_job_shows_its_progress_and_can_be_stopped(admin, trial, monkeypatch):
    seen = []

    def rerun(feed, first, last, layers, report):
        report(0.4, at(MONDAY, "10:00"))
        seen.append(admin.get(f"{trial.get_absolute_url()}progress/").text)
        admin.post(f"{trial.get_absolute_url()}stop/")
        report(0.5, at(MONDAY, "11:00"))

    monkeypatch.setattr(job, "rerun", rerun)
    monkeypatch.setattr(job, "_SAVE_SECONDS", 0)
    tasks.run(trial.pk)
    assert "40%, at 6 Feb 2017 10:00:00" in seen[0]
    assert "The trial was stopped" in admin.get(trial.get_absolute_url()).text


def test_a_broken_rule_fails_the_trial_rather_than_pass_for_a_quiet_one(admin, trial, monkeypatch):
    monkeypatch.setattr("surveillance.rules.vcm.trigger.VcmTrigger.flush", lambda rule: 1 / 0)
    tasks.run(trial.pk)
    page = admin.get(trial.get_absolute_url()).text
    assert "The trial failed" in page and "ZeroDivisionError" in page


def test_days_that_the_source_lacks_are_refused(admin, feed):
    assert "has only 6 Feb 2017" in start(admin, feed, since="2017-02-07").text
    assert not Trial.objects.exists()


@pytest.mark.parametrize(("own", "appear"), [("", 1), ('vcm_percent = "5"', 0)])
def test_an_imports_own_market_file_stays_on_top_of_the_draft(admin, tmp_path, own, appear):
    path = tmp_path / "orders.csv"
    path.write_text(ORDERS)
    with path.open("rb") as stream:
        market = MarketFile("m.toml", f'[products.SHA]\nlike = "HSI"\n{own}')
        record = identity.identify(stream, path.name, [market], "")
        record.save()
        importing.run(record, stream)
    trial = start(admin, record.feed, "2").context["trial"]
    tasks.run(trial.pk)
    assert admin.get(trial.get_absolute_url()).context["found"].total.appear == appear


def test_each_rules_alerts_are_counted_by_how_they_were_closed_within_the_period(admin):
    for outcome in ("false_alarm", "false_alarm", "referred"):
        Alert.objects.filter(pk=alerts.alert().pk).update(state="closed", outcome=outcome)
    alerts.alert(time=at(MONDAY, "23:59:59"))
    alerts.alert(time=at(date(2017, 2, 7)))
    page = admin.get("/admin/trials/rules/?since=2017-02-06&until=2017-02-06")
    noisiest, quiet, *_ = page.context["lines"]
    assert [count for count, _ in noisiest.cells] == [4, 1, 0, 1, 0, 2, 0]
    assert "66%" in page.text and quiet.cells[0][0] == 0
    for count, link in noisiest.cells:
        assert admin.get(link).context["page"].paginator.count == count
