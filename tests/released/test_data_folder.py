"""A data folder and a backup, made by release 1.0.0, open whole in this one."""

import csv
import json
from pathlib import Path
from types import SimpleNamespace
from urllib.request import Request, urlopen

import pytest

from tests.support.open_market import post
from tests.support.stacks import Stack, manage, wait_for

RECORDS = {
    "alerts_step": "alert_id, case_id, user_id, what, text",
    "alerts_case": "title, owner_id, closed",
    "alerts_alert": "rule, time, state, outcome, case_id",
    "audit_entry": "time, username, action, subject, reason, before, after",
    "makers_edition": "month, number, encode(payload, 'hex'), signed_by",
    "markets_trade": "series, trade_id, price, quantity, buy_order, sell_order",
}
OLD_SITE = """
import json, runpy, sys
from django.core.management import call_command
from django.db import connection
runpy.run_path({script!r}, run_name="__main__")
with connection.cursor() as cursor:
    print(json.dumps([[str(r) for r in cursor.execute(q).fetchall()] for q in {queries!r}]))
sys.stdout.flush()
month = str(cursor.db.cursor().execute("SELECT month FROM makers_edition").fetchone()[0])[:7]
call_command("maker_report", month, "--output", {report!r})
call_command("backup", {backup!r})
"""
QUERIES = [f"SELECT row({row})::text FROM {table} ORDER BY id" for table, row in RECORDS.items()]
TAKEN_OVER = """
SELECT count(*) = 0 FROM journal_partition p WHERE NOT EXISTS
(SELECT 1 FROM journal_release r WHERE r.partition_id = p.id AND r.version <> '1.0.0')
"""


@pytest.fixture(scope="module")
def old(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    paths = {"report": folder / "signed.csv", "backup": folder / "backup.zip"}
    script = Path(__file__).with_name("old_site.py")
    code = OLD_SITE.format(
        script=str(script), queries=QUERIES, **{name: str(path) for name, path in paths.items()}
    )
    printed = manage(
        *("shell", "-v0", f"--data={folder / 'data'}", "-c", code), program=release, cwd=folder
    )
    known, rows = map(json.loads, printed.stdout.splitlines()[:2])
    return SimpleNamespace(folder=folder, rows=rows, **paths, **known)


@pytest.fixture(scope="module")
def site(old):
    with Stack("serve", old.folder, env={"HARBOURWATCH_SECRET_KEY": "new" * 20}) as stack:
        wait_for(lambda: stack.query(TAKEN_OVER) == [(True,)], 120, "the rules to take over")
        yield stack


def get(site, secret, path):
    request = Request(f"{site.url}/api/v1/{path}", headers={"Authorization": f"Bearer {secret}"})
    with urlopen(request, timeout=30) as response:
        return json.load(response)


def test_trades_alerts_decisions_and_the_audit_trail_are_as_they_were(old, site):
    for query, before in zip(QUERIES, old.rows, strict=True):
        assert before and [str(row) for row in site.query(query)][: len(before)] == before


def test_the_book_is_as_the_altered_engine_left_it(old, site):
    order = {"action": "new", "series": old.series, "order_id": "next", "account": "C2"}
    order |= {"side": "sell", "price": "60.00", "quantity": 1}
    reply = wait_for(lambda: post(site, old.Q, order, "next"), what="the engine")
    assert [event["event"] for event in reply["events"]] == ["accepted", "traded"]
    assert get(site, old.Q, "orders")["items"] == []
    (left,) = get(site, old.P, "orders")["items"]
    assert (left["order_id"], left["quantity"]) == ("large", 6000 - 5 - 1)

    trades = "SELECT trade_id, quantity FROM markets_trade ORDER BY time, trade_id"
    wait_for(lambda: len(site.query(trades)) == 4, what="the trade")
    assert site.query(trades) == [(1, 700), (2, 600), (3, 5), (4, 1)]
    held = "SELECT account, quantity FROM positions_position WHERE series = %s ORDER BY 1"
    assert site.query(held, [old.series]) == [("C1", -5), ("C2", -1), ("H1", 6)]


def test_only_what_the_altered_engine_did_is_reported_as_a_difference(site):
    alerts = "SELECT evidence FROM alerts_alert WHERE rule = 'history_differs'"
    ((evidence,),) = wait_for(lambda: site.query(alerts), what="the alert")
    assert evidence["differences"] == 1
    assert "P:large" in evidence["first"] and "“rejected”" in evidence["first"]


def test_accounts_that_now_add_up_carry_on_in_one_alert_with_its_notes(site):
    large = "SELECT subject, case_id, evidence->'position' FROM alerts_alert WHERE active AND "
    large += "rule = 'large_position' ORDER BY 1"
    assert site.query(large) == [("C1", None, -700), ("C2", None, -600), ("P", 1, 1300)]
    ended = "SELECT ending FROM alerts_alert WHERE rule = 'large_position' AND NOT active"
    ((ending,),) = site.query(ended)
    assert ending == "After an upgrade, this is counted in the alert about P."
    notes = "SELECT text FROM alerts_step s JOIN alerts_alert a ON a.id = s.alert_id WHERE a.active"
    assert {("Rang their desk.",), ("They will reduce.",)} < set(site.query(notes))


def test_the_signed_report_is_as_signed(old, site):
    today = site.run("maker_report", old.month, "--format=csv", "--output=-").stdout
    signed = list(csv.DictReader(old.report.read_text("utf-8-sig").splitlines()))
    now = list(csv.DictReader(today.lstrip("\ufeff").splitlines()))
    assert signed and [{column: row[column] for column in signed[0]} for row in now] == signed


def test_verify_finds_no_damage(site):
    verdict = site.run("verify", check=False)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


def test_its_backup_is_restored_whole(old, tmp_path):
    data = f"--data={tmp_path / 'data'}"
    manage("restore", old.backup, data)
    code = (
        "import json; from django.db import connection as c; from django.core import management\n"
        f"print(json.dumps([[str(r) for r in c.cursor().execute(q)] for q in {QUERIES!r}]))\n"
        "management.call_command('verify')"
    )
    rows = json.loads(manage("shell", "-v0", data, "-c", code).stdout.splitlines()[0])
    assert [now[: len(then)] for now, then in zip(rows, old.rows, strict=True)] == old.rows
