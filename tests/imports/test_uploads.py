import csv
from decimal import Decimal

import pytest
from django.db import OperationalError

from surveillance.alerts.models import Alert
from surveillance.imports import job, tasks
from surveillance.imports.models import Import
from surveillance.imports.status import status_of
from surveillance.journal.models import Feed
from surveillance.markets.models import Series, Trade
from surveillance.positions.models import Position
from surveillance.readers import source
from surveillance.readers.row_count import RowCount
from tests.support.files import EXAMPLES, orders, scan, source_of
from tests.support.journal import stored

ORDERS = (EXAMPLES / "orders.csv").read_text()
MARKET = (EXAMPLES / "market.toml").read_text()
FLAWED = orders(
    "10:00:00,new,HSIG7,1,C1,buy,23000,5,,",
    "10:00:01,new,HSIG7,2,C2,sell,=<b>,5,,",
    "09:00:00,new,HSIG7,3,C2,sell,23000,5,,",
    "10:00:02,new,HSIG7,4,C2,sell,23000,5,,",
)
FILES = ["actions.csv", "hkex-trades.csv", "drop-copy.fix", "market-by-order.csv"]


def assert_same_as_scan(record, content):
    scanned = scan(content, MARKET)
    trades = Trade.objects.filter(partition__feed=record.feed).order_by("trade_id")
    assert list(trades.values_list("series", "price", "quantity")) == [
        (series, Decimal(price), quantity)
        for series, price, quantity in scanned.of("trade", "series", "price", "quantity")
    ]
    assert trades.filter(struck=True).count() == len(scanned.of("struck"))
    alerts = record.feed.alerts.values_list("rule", "subject")
    assert sorted(alerts) == sorted(scanned.of("alert", "rule", "subject"))
    assert (record.rows, record.accepted, record.skipped) == scanned.rows
    assert record.not_run == scanned.input["not_run"]
    assert status_of(record).done


@pytest.mark.parametrize("name", FILES)
def test_an_upload_stores_what_a_scan_finds(name, upload, work, officer):
    content = (EXAMPLES / name).read_bytes()
    upload(content, market=MARKET)
    record = work()
    assert_same_as_scan(record, content)
    assert not record.upload
    assert officer.get(record.get_absolute_url()).status_code == 200


@pytest.mark.parametrize("name", ["orders.csv", "drop-copy.fix"])
def test_an_import_cut_off_half_way_carries_on_and_stores_nothing_twice(
    name, upload, work, monkeypatch
):
    monkeypatch.setattr(source, "BATCH", 5)
    content = (EXAMPLES / name).read_bytes()
    upload(content, market=MARKET)
    record, writes = Import.objects.get(), []

    def fail_on_the_third(state, share):
        writes.append(state)
        if writes.count("writing") == 3:
            raise OperationalError

    with pytest.raises(OperationalError), record.upload.open("rb") as file:
        job.run(record, file.file, fail_on_the_third)
    record.refresh_from_db()
    assert record.feed.partitions.filter(events__gt=0).exists()
    assert not status_of(record).done
    assert_same_as_scan(work(), content)
    assert Feed.objects.count() == 1


def test_a_job_whose_message_was_lost_is_started_again(upload, monkeypatch):
    upload(ORDERS)
    started = []
    monkeypatch.setattr(tasks, "start", started.append)
    tasks.resume()
    assert started == [Import.objects.get()]


def test_a_file_with_bad_rows_stores_nothing_until_told_to_go_on(upload, work, officer):
    upload(FLAWED)
    record = work()
    assert (record.state, Feed.objects.count()) == ("refused", 0)
    page = officer.get(record.get_absolute_url()).text
    assert "Nothing was stored" in page
    assert "=&lt;b&gt;" in page

    officer.post(f"/imports/{record.pk}/retry/")
    record = work()
    assert (record.rows, record.accepted, record.skipped, Trade.objects.count()) == (4, 2, 2, 1)
    download = officer.get(f"/imports/{record.pk}/skipped/")
    header, first, second = csv.reader(b"".join(download).decode("utf-8-sig").splitlines())
    assert header == ["Line", "Value", "Reason"]
    assert first == ["3", "'=<b>", "The price is not a number"]
    assert (second[0], "out of time order" in second[2]) == ("4", True)


def test_only_a_file_that_stored_nothing_can_be_discarded(upload, work, officer):
    for content in (FLAWED, ORDERS):
        upload(content)
        officer.post(f"/imports/{work().pk}/discard/")
    assert [record.rows for record in Import.objects.all()] == [14]


def test_the_same_file_twice_changes_nothing_whatever_its_name(upload, work, officer):
    upload(ORDERS)
    record, before = work(), (Trade.objects.count(), Alert.objects.count())
    again = upload(ORDERS, "copy.csv")
    assert "imported before" in officer.get(again.url).text
    assert work() == record
    assert (Trade.objects.count(), Alert.objects.count()) == before


def test_the_same_file_under_another_market_file_is_another_import(upload, work):
    upload(ORDERS)
    first = work()
    upload(ORDERS, market=MARKET)
    assert work().feed != first.feed


def test_an_import_leaves_the_live_books_positions_and_alerts_alone(upload, work):
    batches = source_of(ORDERS).commands(RowCount())
    live = stored([command for batch in batches for command in batch][:-1])

    def state():
        rows = [m.objects.filter(partition__feed=live) for m in (Series, Position, Trade)]
        return [
            list(each.order_by("pk").values()) for each in (*rows, Alert.objects.filter(live=True))
        ]

    before = state()
    assert all(before)
    upload(ORDERS, market=MARKET)
    record = work()
    assert state() == before
    assert record.feed.kind == "import"
    assert record.feed.alerts.filter(live=False).exists()


def test_the_page_says_which_rules_were_not_run_and_which_symbols_are_unknown(
    upload, work, officer
):
    upload((EXAMPLES / "hkex-trades.csv").read_bytes())
    page = officer.get(work().get_absolute_url()).text
    assert "Not run</span> The source names no accounts." in page
    assert "No parameters for HSI23400B7" in page
    assert "rules not run" in officer.get("/imports/").text


@pytest.mark.parametrize(
    ("content", "fields", "message"),
    [
        (b"", {}, "empty"),
        (b"%PDF-1.4\0\0", {}, "not an order file"),
        (ORDERS, {"market": "[products.HSI]\ntik = 1"}, "m.toml: line 2"),
        (ORDERS, {"encoding": "rot13"}, "valid choice"),
    ],
    ids=range(4),
)
def test_an_upload_that_cannot_be_used_is_turned_back_at_the_form(upload, content, fields, message):
    response = upload(content, **fields)
    assert (response.status_code, Import.objects.count()) == (422, 0)
    assert message in response.text


def test_a_file_with_no_rows_is_refused_in_words(upload, work):
    upload(orders())
    assert status_of(work()).problem == "The file has no rows that can be taken in"
