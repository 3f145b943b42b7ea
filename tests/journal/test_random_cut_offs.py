from datetime import date

from engine.clock import SECOND, at
from engine.commands import Clock
from engine.events import Rejected
from engine.market_file import shipped_text
from surveillance.journal.random_cut_offs import RandomCutOffs
from tests.engine.pit import Pit

DAY = date(2026, 12, 21)


def run(pit, start, end):
    """As the live engine turns, from a start."""
    cut_offs, sent = RandomCutOffs(pit.exchange.state), []
    for now in range(at(DAY, start), at(DAY, end), SECOND):
        for command in cut_offs.due(now):
            sent.append(command)
            pit.send(command)
        pit.send(Clock(now))
    return sent


def test_each_phase_is_cut_off_once_at_one_moment_for_all_five_products():
    pit = Pit("09:08", "HSIZ6", shipped_text("amendments"), DAY)
    sent = run(pit, "09:08", "09:15")
    first, second = sorted({command.time for command in sent})
    assert at(DAY, "09:09") <= first < at(DAY, "09:10")
    assert at(DAY, "09:12") <= second < at(DAY, "09:13")
    assert [command.series for command in sent] == ["HHI", "HSI", "HTI", "MCH", "MHI"] * 2
    assert not pit.of(Rejected, pit.events)


def test_a_restart_inside_the_minute_draws_from_what_is_left_of_it():
    pit = Pit("09:09:58", "HSIZ6", shipped_text("amendments"), DAY)
    (moment,) = {command.time for command in run(pit, "09:09:58", "09:10:05")}
    assert at(DAY, "09:09:58") <= moment < at(DAY, "09:10")


def test_the_default_rulebook_is_sent_none():
    assert run(Pit("09:08", "HSIZ6", day=DAY), "09:08", "09:15") == []
