import csv
import hashlib
import io
import json
import re
import zipfile
from datetime import date

import pytest

from engine.commands import Cancel, KillSwitch, Revise
from engine.exchange import opening_commands
from surveillance.alerts.models import Alert, Case
from surveillance.alerts.store import store_findings
from surveillance.audit.models import Entry
from surveillance.evidence import pack
from surveillance.journal import codec, reader
from surveillance.journal.models import Batch
from surveillance.reference import revisions
from surveillance.rules.recorders import replay
from tests.flow import Flow
from tests.support.alerts import decide, finding, wrong_order_flow
from tests.support.journal import stored


class Unpacked:
    def __init__(self, client, subject):
        kind = "cases" if isinstance(subject, Case) else "alerts"
        self.content = client.get(f"/evidence/{kind}/{subject.pk}/").getvalue()
        archive = zipfile.ZipFile(io.BytesIO(self.content))
        self.files = {name: archive.read(name) for name in archive.namelist()}
        self.summary = self.files["summary.html"].decode()

    def rows(self, name, *columns):
        rows = csv.DictReader(io.StringIO(self.files[f"{name}.csv"].decode("utf-8-sig")))
        return [tuple(row[column] for column in columns) for row in rows]

    def column(self, name, column):
        return [value for (value,) in self.rows(name, column)]


@pytest.fixture
def officer(login):
    return login("officer")


@pytest.fixture
def wrong_order(db):
    flow = wrong_order_flow()
    flow.order("09:03", "buy", 1, 23000, series="HSIH7", order_id="elsewhere")
    flow.send(Cancel(flow.time("09:04"), "HSIG7", "fat", "C9"))
    flow.until("09:14")
    flow.order("09:14:00.000001", "buy", 1, 22000, order_id="too late")
    stored(flow.commands, every=2)
    return Alert.objects.get(rule="obvious_error")


def test_a_pack_holds_its_series_until_ten_minutes_after_the_alert_cleared(officer, wrong_order):
    unpacked = Unpacked(officer, wrong_order)
    assert unpacked.rows("orders", "What", "Side", "Price", "Quantity") == [
        ("Accepted", "Buy", "23000", "10"),
        ("Accepted", "Sell", "23000", "10"),
        ("Accepted", "Sell", "24000", "50"),
        ("Accepted", "Buy", "24000", "60"),
        ("Cancelled", "", "", "60"),
    ]
    assert unpacked.rows("trades", "What", "Price", "Quantity") == [
        ("Opening auction", "23000", "10")
    ]
    assert ("Opened", "Price: 23000; Quantity: 10") in unpacked.rows("events", "What", "Details")
    assert "Cut short" not in unpacked.summary and "Simulated data" in unpacked.summary
    assert json.loads(unpacked.files["alerts.json"])[0]["as_raised"]["active"]


def test_each_row_can_be_found_in_the_journal_by_its_position_and_digest(officer, wrong_order):
    unpacked = Unpacked(officer, wrong_order)
    seals = {
        row[0]: row[1:] for row in unpacked.rows("batches", "Batch", "Previous digest", "Digest")
    }
    for number, position, order in unpacked.rows("orders", "Batch", "Event", "Order"):
        batch = Batch.objects.get(partition=wrong_order.partition, number=number)
        assert reader.decode(batch)[int(position) - batch.first_position].order_id == order
        previous, digest = map(bytes.fromhex, seals[number])
        assert codec.chain(previous, batch.payload) == digest == bytes(batch.digest)


def test_the_manifest_and_the_audit_trail_hold_the_digests(login, wrong_order):
    unpacked = Unpacked(login("compliance"), wrong_order)
    listed = [line.split() for line in unpacked.files.pop("SHA256SUMS").decode().splitlines()]
    assert listed == [[hashlib.sha256(v).hexdigest(), k] for k, v in unpacked.files.items()]
    entry = Entry.objects.get(action="Exported an evidence pack", username="compliance")
    assert entry.after["SHA-256"] == hashlib.sha256(unpacked.content).hexdigest()


def test_a_case_gives_each_event_once_and_its_notes_as_text(officer, monkeypatch):
    flow = Flow("[products.HSI]\nposition_limit = 100\nlarge_position = 0")
    flow.trade("10:00", 23000, 101)
    stored(flow.commands)
    alerts = Alert.objects.filter(rule="position_limit")
    decide(officer, "file", *alerts.all(), title="Both <b>sides</b>")
    decide(officer, "note", alerts.first(), text="=1+1 <script>")
    case = Case.objects.get()
    unpacked = Unpacked(officer, case)
    assert sorted(unpacked.column("alerts", "Subject")) == ["B", "S"]
    assert unpacked.rows("trades", "Buy account", "Sell account") == [("B", "S")]
    assert "'=1+1 <script>" in unpacked.column("history", "Text")
    assert "=1+1 &lt;script&gt;" in unpacked.summary and "<b>" not in unpacked.summary
    monkeypatch.setattr(pack, "MOST_ALERTS", 1)
    assert "earliest 1 alert and leaves out 1" in Unpacked(officer, case).summary


@pytest.fixture
def over_the_limit(db, monkeypatch):
    """Fund's two accounts buy one a minute from 10:00 to 10:08, and pass the limit at 10:04."""
    monkeypatch.setattr(replay, "SNAPSHOT_EVENTS", 1)
    accounts = "".join(f'[accounts.F{n}]\nholder = "Fund"\n' for n in (0, 1))
    flow = Flow(f"{accounts}[products.CUS]\nposition_limit = 4", series="CUSG7")
    for minute in range(9):
        flow.trade(f"10:0{minute}", "6.8500", buyer=f"F{minute % 2}", seller=f"S{minute}")
    stored(flow.commands, every=2)
    return Alert.objects.get(rule="position_limit", subject="Fund")


def minutes(unpacked):
    return [int(time[14:16]) for time in unpacked.column("trades", "Time")]


def test_a_holders_pack_has_all_its_accounts_and_no_others_orders(officer, over_the_limit):
    unpacked = Unpacked(officer, over_the_limit)
    assert set(unpacked.rows("orders", "Account", "Price")) == {("F0", "6.8500"), ("F1", "6.8500")}
    assert minutes(unpacked) == list(range(9))


@pytest.mark.parametrize("limit", [{"kept": 4}, {"events": 6}, {"batches": 2}])
def test_a_pack_that_is_cut_keeps_what_is_nearest_and_says_so(
    officer, over_the_limit, monkeypatch, limit
):
    monkeypatch.setattr(pack, "REACH", pack.REACH._replace(**limit))
    unpacked = Unpacked(officer, over_the_limit)
    first, last = map(
        int, re.findall(r"Events (?:up to|from) 6 Feb 2017 10:(\d+)", unpacked.summary)
    )
    assert 0 < first < 4 < last < 8
    assert set(range(first + 1, last)) <= set(minutes(unpacked)) <= set(range(first, last + 1))
    assert set(unpacked.column("trades", "Price")) == {"6.8500"}


def test_a_kill_switchs_pack_has_the_orders_it_cancelled_in_every_family(officer):
    flow = Flow()
    flow.order("10:00", "buy", 1, 23000, "K")
    flow.order("10:01", "buy", 1, "6.85", "K", "CUSG7")
    flow.send(KillSwitch(flow.time("10:02"), account="K"))
    stored(flow.commands)
    rows = Unpacked(officer, Alert.objects.get(rule="kill_switch")).rows("orders", "What", "Series")
    assert {series for what, series in rows if what == "Cancelled"} == {"HSIG7", "CUSG7"}


@pytest.mark.parametrize("kind", ["live", "import"])
def test_the_parameters_are_those_in_force_then_though_changed_since(officer, kind):
    def limit(figure):
        changes = {"products": {"HSI": {"position_limit": figure}}}
        return revisions.revise(changes, date(2017, 1, 1), None, "Test").as_layer()

    flow = Flow()
    opening = opening_commands(revisions.rulebook(), flow.time("00:00"))
    flow.commands.clear()
    flow.until("09:00")
    flow.send(Revise(flow.time("09:30"), then := limit(100)))
    flow.trade("10:00", 23000, 101)
    flow.send(Revise(flow.time("11:00"), limit(500)))
    stored([*opening, *flow.commands], kind, every=1)
    unpacked = Unpacked(officer, Alert.objects.get(rule="position_limit", subject="B"))
    rows = unpacked.rows("parameters", "Of", "Parameter", "Version", "Value")
    found = [row[2:] for row in rows if row[:2] == ("Product HSI", "Limit over all months")]
    assert found == [(str(then.number), "100")]


def test_a_damaged_journal_is_named_and_not_passed_off_as_evidence(
    officer, wrong_order, monkeypatch
):
    bad = Batch.objects.filter(partition=wrong_order.partition).latest("number")
    chain = codec.chain
    monkeypatch.setattr(
        codec, "chain", lambda last, data: b"" if data == bad.payload else chain(last, data)
    )
    assert f"Batch {bad.number} of HSI&#x27;s events has been altered" in (
        Unpacked(officer, wrong_order).summary
    )


def test_an_alert_about_harbourwatch_itself_and_an_empty_case_have_packs(officer):
    store_findings(None, [finding(rule="feed_stopped")])
    assert "Harbourwatch itself" in Unpacked(officer, Alert.objects.get()).summary
    empty = Case.objects.create(title="Empty", owner=officer.user)
    assert Unpacked(officer, empty).column("orders", "Order") == []
