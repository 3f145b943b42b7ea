"""Following a log, a turn at a time. A follower that is dropped without `stop` was killed."""

import gzip
import os
import random
import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count

import pytest
from django.urls import reverse
from django.utils import timezone

from engine.clock import DAY, SECOND, at, to_datetime
from surveillance.alerts.models import Alert
from surveillance.control.forms import new_token
from surveillance.health import problems, readings, watchdog
from surveillance.imports.sources import follower as following
from surveillance.imports.sources import manage, silence, watch
from surveillance.imports.sources.follower import Follower
from surveillance.imports.sources.models import ContinuingSource, Following, HeldDay, SequenceGap
from surveillance.journal.models import Instruction
from surveillance.notifications import choosing
from surveillance.notifications.models import Route
from surveillance.readers.row_count import FileFault
from surveillance.reference import revisions
from surveillance.rules.error_trade.views import trades as error_trades
from surveillance.rules.findings import SEVERITIES
from tests.imports.sources import MONDAY, add, fill, message, positions, trades
from tests.support.files import EXAMPLES

pytestmark = pytest.mark.django_db

TEN = at(MONDAY, "10:00")


class Log:
    def __init__(self, folder):
        self.folder, self.path = folder, folder / "fix.log"
        self.written, self.follower, self.followed = 0, None, self.path
        self._modified = count(time.time_ns() + 60 * SECOND, SECOND)

    def write(self, data, path=None):
        with (path or self.path).open("ab") as stream:
            stream.write(data)
        os.utime(path or self.path, ns=(0, next(self._modified)))

    def fills(self, number=1):
        first, self.written = self.written + 1, self.written + number
        return b"".join(fill(n, TEN + n * SECOND) for n in range(first, self.written + 1))

    def start(self):
        if self.follower:
            self.follower.close()
        self.follower = Follower(manage.named("Desk"), str(self.followed), 90)

    def read(self):
        if not self.follower:
            self.start()
        for _ in range(8):
            self.follower.turn()

    @property
    def feed(self):
        return ContinuingSource.objects.get().feed

    def assert_whole(self):
        """Each fill once, at its own time."""
        self.read()
        seconds = [(each[0] - TEN) // SECOND for each in trades(self.feed)]
        assert seconds == list(range(1, self.written + 1))
        assert positions(self.feed) == {("C1", "HSIH7"): self.written}
        assert (Following.objects.get().faults, SequenceGap.objects.count()) == (0, 0)


@pytest.fixture
def log(tmp_path):
    made = Log(tmp_path)
    yield made
    if made.follower:
        made.follower.close()


def rename(log):
    for number in range(20, -1, -1):
        if (old := log.folder / f"fix.log{f'.{number}' * bool(number)}").exists():
            old.rename(log.folder / f"fix.log.{number + 1}")


def copy_and_empty(log):
    rename(log)
    # The same inode carries on, as with logrotate's copytruncate.
    (log.folder / "fix.log.1").rename(log.path)
    shutil.copy2(log.path, log.folder / "fix.log.1")
    log.path.write_bytes(b"")


@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_lost_or_doubled_by_half_lines_rotation_and_kills(log, seed):
    chance = random.Random(seed)
    log.write(log.fills())
    log.read()
    for _ in range(14):
        lines = log.fills(chance.randint(1, 30))
        cut = chance.randrange(len(lines))
        log.write(lines[:cut])
        if chance.random() < 0.5:
            log.read()
        log.write(lines[cut:])
        if chance.random() < 0.4:
            chance.choice((rename, copy_and_empty))(log)
        if chance.random() < 0.3:
            log.start()
    log.assert_whole()


@pytest.mark.parametrize("followed", ["", "fix-*.log", "fix-20170206.log"])
def test_each_days_new_file_is_found_and_other_files_are_not_read(log, followed):
    log.followed = log.folder / followed
    log.write(b"20170206-02:00:00 : Created session\n", log.folder / "events.txt")
    for day in ("06", "07", "08"):
        log.write(log.fills(2), log.folder / f"fix-201702{day}.log")
        if day == "06":
            log.read()
    log.assert_whole()


def test_a_file_that_is_moved_away_is_read_to_its_end(log):
    log.write(log.fills())
    log.read()
    (log.folder / "old").mkdir()
    moved = log.path.rename(log.folder / "old" / "anything")
    log.write(log.fills(), moved)
    log.write(log.fills())
    log.assert_whole()


def test_a_file_that_was_packed_while_nobody_followed_is_read_to_its_end(log):
    log.write(log.fills())
    log.read()
    log.write(log.fills())
    log.write(gzip.compress(log.path.read_bytes()), log.folder / "fix.log.1.gz")
    log.path.unlink()
    log.write(log.fills())
    log.start()
    log.assert_whole()


def test_files_and_the_log_may_overlap(log):
    early = fill(1, TEN, quantity=600)
    add(early)
    late = fill(2, TEN + SECOND, quantity=10_000)
    log.write(early + late)
    log.read()
    assert add(early + late).accepted == 0  # It finds what the killed follower left.
    assert Following.objects.get().repeated == 1
    assert positions(log.feed) == {("C1", "HSIH7"): 10_600}


def test_an_alert_is_live_from_the_first_line_that_is_followed(log):
    add(fill(1, TEN, quantity=600))
    log.write(fill(2, TEN + SECOND, quantity=10_001, more="1=C2"))
    log.read()
    positions(log.feed)
    found = set(log.feed.alerts.values_list("rule", "subject", "live"))
    assert {("large_position", "C1", False), ("position_limit", "C2", True)} <= found


def test_an_alert_that_began_in_a_file_is_live_once_the_log_adds_to_it(log):
    feed = add(fill(1, TEN, quantity=10_001)).feed
    assert not feed.alerts.get(rule="position_limit").live
    log.write(fill(2, TEN + SECOND, quantity=5000))
    log.read()
    positions(feed)
    assert feed.alerts.get(rule="position_limit").live


def test_a_followed_alert_is_in_the_live_queue_and_is_sent_but_our_engine_cannot_act_on_it(
    log, officer, monkeypatch
):
    route = Route.objects.create(name="Desk", severities=list(SEVERITIES))
    log.write(fill(1, TEN) + fill(2, TEN + SECOND, more="31=24000"))
    log.read()
    positions(log.feed)
    alert = log.feed.alerts.get(rule="error_trade")
    assert f'id="alert-{alert.pk}"' in officer.get("/?feed=live").text
    choosing.catch_up(route.pk)
    assert route.waiting.filter(alert=alert).exists()
    monkeypatch.setattr(error_trades, "market_now", lambda: TEN + 2 * SECOND)
    panel = officer.get(reverse("control:cancel-panel", args=[alert.pk])).text
    assert ("Time to claim" in panel, "cancel-all" in panel) == (True, False)
    asked = {"orders": "2", "reason": "Wrong", "token": new_token()}
    assert "followed log" in officer.post(reverse("control:cancel", args=[alert.pk]), asked).text
    assert not Instruction.objects.exists()


@pytest.mark.parametrize("name", ["orders.csv", "hkex-trades.csv", "market-by-order.csv"])
def test_a_table_followed_across_a_kill_gives_what_its_import_gives(log, name):
    content = (EXAMPLES / name).read_bytes()
    whole = add(content, source=None).feed
    for end in range(0, len(content), 97):
        log.write(content[end : end + 97])
        log.read()
        if end == 194:
            log.start()
    log.follower.stop()
    assert [each[1:] for each in trades(log.feed)] == [each[1:] for each in trades(whole)] != []
    assert add(content).accepted == 0


def test_a_change_of_parameters_reaches_a_source_that_is_being_followed(log, monkeypatch):
    monkeypatch.setattr(following, "_CHORES_SECONDS", 0)
    log.write(log.fills(3))
    log.read()
    revisions.revise({"products": {"HSI": {"position_limit": 2}}}, None, None, "Tighter")
    log.read()
    positions(log.feed)
    assert log.feed.alerts.get(rule="position_limit").live


def test_a_gap_in_sequence_numbers_is_shown_and_is_an_alert_until_it_is_filled(log, officer):
    def review():
        watch.review(log.follower.source, timezone.now() + watch.RESEND_WITHIN)
        return Alert.objects.get(rule="source_gap")

    log.write(fill(1, TEN) + fill(5, TEN + 5 * SECOND))
    log.read()
    watch.review(log.follower.source)
    assert not Alert.objects.exists()
    assert review().summary.startswith("3 messages of the session")
    log.write(fill(2, TEN + 6 * SECOND, more="43=Y"))
    log.read()
    page = officer.get(log.follower.source.get_absolute_url()).text
    assert "2–4" in page
    assert "2 still missing" in page
    log.write(message(TEN + 7 * SECOND, "35=4 34=3 43=Y 123=Y 36=5"))
    log.read()
    assert not review().active
    assert positions(log.feed) == {("C1", "HSIH7"): 3}


def test_a_bad_line_is_counted_shown_and_raised_and_the_log_goes_on(log, officer):
    log.write(fill(1, TEN) + fill(2, TEN, more="31=<b>") + fill(3, TEN))
    log.read()
    watch.review(log.follower.source)
    assert Alert.objects.get(rule="source_bad_lines").evidence == {"lines": 1}
    assert "&lt;b&gt;" in officer.get(log.follower.source.get_absolute_url()).text
    assert positions(log.feed) == {("C1", "HSIH7"): 2}


def test_the_clock_of_a_current_log_runs_on_but_not_through_a_silence_or_to_a_wrong_year(
    log, monkeypatch
):
    def read_at(wall, lines=b""):
        monkeypatch.setattr(following.time, "time_ns", lambda: wall)
        monkeypatch.setattr(following.timezone, "now", lambda: to_datetime(wall))
        log.write(lines)
        log.read()
        return log.feed.market_time

    assert read_at(TEN, fill(1, TEN)) == TEN + 1
    assert read_at(TEN + 30 * SECOND) == TEN + 28 * SECOND
    assert read_at(TEN + 600 * SECOND) == TEN + 88 * SECOND
    assert read_at(TEN + 601 * SECOND, fill(2, TEN + 365 * DAY)) == TEN + 88 * SECOND
    assert Following.objects.get().faults == 1
    assert [each.day for each in HeldDay.objects.all()] == [MONDAY]
    read_at(at(MONDAY, "16:00"), message(at(MONDAY, "16:00"), "35=5 34=3"))
    assert read_at(at(MONDAY, "16:59:59")) < at(MONDAY, "16:02")
    assert read_at(at(MONDAY, "17:00")) == at(MONDAY, "16:30")


@pytest.mark.parametrize(("days", "held"), [(365, 2), (-365, 3)])
def test_a_mistyped_year_is_no_held_day_and_spoils_no_other_line(log, monkeypatch, days, held):
    monkeypatch.setattr(following.time, "time_ns", lambda: TEN)
    wrong = TEN + days * DAY
    for lines in (fill(1, TEN), fill(2, wrong) + fill(3, TEN), message(wrong, "35=0 34=4")):
        log.write(lines)
        log.read()
    log.follower.stop()
    assert [(each.day, each.rows) for each in HeldDay.objects.all()] == [(MONDAY, held)]
    assert positions(log.feed) == {("C1", "HSIH7"): held}


def test_a_silence_is_a_health_alert(log):
    log.write(log.fills())
    log.read()
    Following.objects.update(heard_at=to_datetime(TEN))
    assert [each.place for each in readings.take().partitions if each.watched]
    now = to_datetime(TEN + 100 * SECOND)
    taken = replace(readings.take(), silent_sources=silence.silences(now))
    found = [each for each in problems.find(taken) if each.subject == "Desk"]
    for moment in (now, now + watchdog.RAISE_AFTER):
        watchdog.record(found, moment)
    alert = Alert.objects.get(feed=None)
    assert (alert.title, alert.severity, alert.evidence) == (
        "Source silent",
        "high",
        {"seconds": 100},
    )
    assert "start the “follow” command again" in alert.facts[-1][1]


@pytest.mark.parametrize(
    ("heard", "now", "silent"),
    [
        ("10:00:00", "10:01:30", False),
        ("10:00:00", "10:01:31", True),
        ("11:59:00", "12:30:00", False),
        ("11:59:00", "13:01:30", False),
        ("11:59:00", "13:01:31", True),
    ],
)
def test_only_silence_in_trading_hours_counts(log, heard, now, silent):
    log.write(log.fills())
    log.read()
    Following.objects.update(heard_at=to_datetime(at(MONDAY, heard)))
    assert bool(silence.silences(to_datetime(at(MONDAY, now)))) == silent
    assert not silence.silences(datetime(2017, 2, 12, 2, tzinfo=UTC))  # A Sunday.


def test_a_packed_file_cannot_be_followed(log):
    log.write(gzip.compress(log.fills()))
    with pytest.raises(FileFault, match="Add it with ingest"):
        following.check_file(log.path)
