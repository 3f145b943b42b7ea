"""Compacting and archiving closed days changes nothing that can be read or proved."""

from datetime import timedelta
from io import StringIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command

from engine.clock import at
from surveillance.health import census
from surveillance.health.models import Census
from surveillance.journal import compaction, rows
from surveillance.journal.codec import Archived, JournalDamaged
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import ArchivedDay, Batch, Checkpoint, CommandBatch
from surveillance.journal.reader import Place, command_batches, digest_of, event_batches
from surveillance.markets.replay.event_log import EventFilter, EventLog
from surveillance.pipeline import catch_up, upkeep
from surveillance.pipeline.verify import verify
from tests.flow import MONDAY, Flow
from tests.support.journal import judge, stored

TUESDAY, WEDNESDAY = MONDAY + timedelta(days=1), MONDAY + timedelta(days=2)
EVERYTHING = EventFilter(lambda event: True)


@pytest.fixture(scope="module")
def flow():
    flow = Flow(rules=())
    for flow.day in (MONDAY, TUESDAY, WEDNESDAY):
        flow.order("09:20", "buy", 1, 22000, order_id=f"rests {flow.day}", validity="gte")
        for minute in range(10, 18):
            flow.trade(f"10:{minute}", 23000 + minute, 100)
    return flow


@pytest.fixture
def feed(db, flow, monkeypatch):
    monkeypatch.setattr(compaction, "ENTRIES_A_ROW", 11)
    monkeypatch.setattr(compaction, "ROWS_A_TURN", 9)
    return stored(flow.commands, every=1)


def hsi(feed):
    return feed.partitions.get(family="HSI")


def as_read(feed):
    """Every batch with its number and digest."""
    events, commands = Place(), Place()
    return (
        [(batch, events.batch, events.digest) for batch in event_batches(hsi(feed), events)],
        [(batch, commands.batch, commands.digest) for batch in command_batches(feed, commands)],
    )


def run(*arguments):
    output = StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def test_compaction_keeps_every_batch_number_and_digest_and_leaves_today_alone(feed):
    before, today = as_read(feed), CommandBatch.objects.filter(last_time__gte=at(WEDNESDAY))
    count, todays = CommandBatch.objects.count(), today.count()
    log = EventLog(hsi(feed))
    events, books = list(log.forward(EVERYTHING, 1)), log.books_at(log.end // 2, "HSIG7").series
    upkeep.compact([feed])
    assert today.count() == todays and CommandBatch.objects.count() - todays < (count - todays) / 5
    assert as_read(feed) == before
    assert [digest_of(hsi(feed), n) for _, n, _ in before[0]] == [each[2] for each in before[0]]
    log = EventLog(hsi(feed))
    assert log.books_at(log.end // 2, "HSIG7").series == books
    for position, event in events[::7]:
        assert list(log.backward(EVERYTHING, position)) == events[:position][::-1]
        assert log.position_at(event.time) == sum(each.time <= event.time for _, each in events)
    census.take_a_turn()
    assert not Census.objects.exclude(missing=None)
    assert verify(feed).problems == []
    Checkpoint.objects.all().delete()
    catch_up.forget(keep=set())
    judge(feed)
    assert len(JournalledExchange(feed).exchange.state.orders) == 3


def test_one_batch_changed_inside_a_compacted_row_is_found(feed):
    upkeep.compact([feed])
    found = Batch.objects.filter(partition=hsi(feed), batches__gt=2).earliest("number")
    first, second, *rest = rows.Row(*(getattr(found, n) for n in rows.Row._fields)).parts()
    found.payload = rows.joined([second, first, *rest])
    found.save()
    with pytest.raises(JournalDamaged, match=f"batches .* to {found.number} of HSI.* been altered"):
        as_read(feed)


@pytest.mark.parametrize("harm", ["missing", "altered"])
def test_damage_is_never_compacted_into_something_that_looks_whole(feed, harm, caplog):
    batch = Batch.objects.filter(partition=hsi(feed), number=4)
    batch.delete() if harm == "missing" else batch.update(payload=b"other")
    upkeep.compact([feed])
    assert "cannot be compacted further" in caplog.text
    assert f"Batch 4 of HSI's events {'is' if harm == 'missing' else 'has been'}" in str(
        verify(feed).problems
    )


@pytest.fixture
def archived(feed, tmp_path, monkeypatch):
    monkeypatch.setattr(compaction, "reclaim", lambda: None)  # not inside a test's transaction
    before = as_read(feed)
    assert "Archived 1 day." in run("archive", "--before", TUESDAY, "--to", tmp_path)
    return before


def test_an_archived_day_says_so_and_the_later_days_need_nothing_of_it(feed, archived, login):
    with pytest.raises(Archived, match="2017-02-06 is archived in journal-.*-2017-02-06.zip"):
        as_read(feed)
    with pytest.raises(CommandError, match="is archived"):
        run("verify", MONDAY)
    assert "apart from the archived days" in run("verify")
    assert "Everything stored agrees with the journal." in run("verify", TUESDAY)
    assert len(JournalledExchange(feed).exchange.state.orders) == 3
    replay = f"/markets/replay/?feed={feed.pk}&series=HSIG7&order=rests+{MONDAY}&at="
    client = login("officer")
    assert client.get(f"{replay}{at(TUESDAY, '09:30')}").status_code == 200
    refused = client.get(f"{replay}{at(MONDAY, '10:12')}")
    assert refused.status_code == 410 and "archive --restore" in refused.text


def test_an_archived_day_comes_back_exactly_and_only_from_its_own_file(feed, archived, tmp_path):
    (path,) = tmp_path.iterdir()
    other = tmp_path / "edited.zip"
    with ZipFile(path) as file, ZipFile(other, "w") as edited:
        for name in file.namelist():
            edited.writestr(name, file.read(name) + b"!" * name.startswith("events"))
    (cut := tmp_path / "cut.zip").write_bytes(path.read_bytes()[:-40])
    for bad, words in ((other, "has been altered"), (cut, "is damaged")):
        with pytest.raises(CommandError, match=words):
            run("archive", "--restore", bad)
    assert ArchivedDay.objects.exists() and not CommandBatch.objects.earliest("number").payload

    assert "brought back" in run("archive", "--restore", tmp_path)
    assert "already here" in run("archive", "--restore", path)
    assert as_read(feed) == archived
    assert run("verify").endswith("Everything stored agrees with the journal.\n")


def test_what_a_restart_needs_is_never_archived(feed, archived, tmp_path):
    said = run("archive", "--before", "2030-01-01", "--to", tmp_path)
    assert "from 2017-02-08 on is still needed for a restart" in said
    assert [each.day for each in ArchivedDay.objects.order_by("day")] == [MONDAY, TUESDAY]
    catch_up.forget(keep=set())
    judge(feed)
    assert hsi(feed).cursor.damage == ""


def test_an_emptied_row_that_was_not_archived_is_damage(feed):
    Batch.objects.filter(partition=hsi(feed), number=2).update(payload=b"")
    assert "Batch 2 of HSI's events has been altered." in verify(feed).problems
