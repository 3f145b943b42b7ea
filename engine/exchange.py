"""The exchange: commands in, events out."""

from collections.abc import Callable
from heapq import heappop
from typing import Any

from engine import blocks, commands, entry, notices, off_book, quotes, sessions, signals, suspension
from engine.access import connections, gate, risk
from engine.clock import NEVER, isoformat
from engine.combinations import baits, bulletin, non_standard, tailor_made
from engine.commands import Command, Revise
from engine.events import Event
from engine.floor import Floor, Refusal
from engine.rulebook import Rulebook, RulebookError
from engine.terms import Terms


def _revise(floor: Floor, command: Revise) -> None:
    schedule = floor.schedule
    before = schedule.terms
    try:
        events = schedule.revise(floor.now, command.revision)
    except RulebookError as error:
        raise Refusal(f"Revision {command.revision.number} is not usable: {error}") from None
    sessions.follow(floor, events, before)
    floor.due = min(floor.due, schedule.due)


HANDLERS: dict[type[Command], Callable[[Floor, Any], None]] = {
    commands.New: entry.new,
    commands.Amend: entry.amend,
    commands.Cancel: entry.cancel,
    commands.Quote: quotes.quote,
    commands.ExchangeCancel: entry.exchange_cancel,
    commands.Inactivate: entry.inactivate,
    commands.Activate: entry.activate,
    commands.Block: blocks.block,
    commands.TailorMade: tailor_made.enter,
    commands.DeleteCombination: tailor_made.delete,
    commands.NonStandard: non_standard.enter,
    commands.BulletinPost: bulletin.post,
    commands.BulletinAmend: bulletin.amend,
    commands.BulletinCancel: bulletin.cancel,
    commands.BulletinAccept: bulletin.accept,
    commands.StrikeOut: off_book.strike_out,
    commands.RiskLimits: risk.set_limits,
    commands.KillSwitch: risk.kill,
    commands.KillSwitchOff: risk.revive,
    commands.CutOff: connections.cut_off,
    commands.Throttle: connections.throttle,
    commands.Reconnect: connections.reconnect,
    commands.SiteFailure: connections.site_failure,
    commands.SiteKeep: connections.site_keep,
    commands.SiteCancel: connections.site_cancel,
    commands.Suspend: suspension.suspend,
    commands.Resume: suspension.resume,
    commands.Signal: signals.change,
    commands.SignalOff: signals.change,
    commands.Message: notices.message,
    commands.MessageOff: notices.message_off,
    commands.QuoteRequest: notices.quote_request,
    commands.Underlying: notices.underlying,
    commands.AdjustPosition: notices.adjust_position,
    commands.SetPosition: notices.set_position,
    commands.Clock: notices.clock,
    commands.Interruption: notices.interruption,
    commands.Revise: _revise,
}


def opening_commands(rulebook: Rulebook, time: int) -> list[Command]:
    """What a new exchange is sent first: its rulebook, then the time."""
    return [*(Revise(time, revision) for revision in rulebook.revisions), commands.Clock(time)]


class Exchange:
    """The same commands always give the same events."""

    def __init__(self) -> None:
        self.floor = Floor()

    def submit(self, command: Command) -> list[Event]:
        """Run the clock up to the command, then carry it out or reject it."""
        floor = self.floor
        events: list[Event] = []
        floor.events = events
        time = command.time
        if time < floor.now:
            raise ValueError(f"Time went back from {isoformat(floor.now)} to {isoformat(time)}")
        if time >= floor.due:
            self._run_clock(command)
        floor.now = time
        try:
            if floor.gated:
                gate.admit(floor, command)
            HANDLERS[type(command)](floor, command)
        except Refusal as refusal:
            floor.reject(command, str(refusal))
        if floor.combinations.baits:
            baits.follow(floor, events)
        return events

    def _run_clock(self, command: Command) -> None:
        floor, schedule, timers = self.floor, self.floor.schedule, self.floor.timers
        if schedule.day is None:
            if isinstance(command, Revise):
                return
            floor.now = command.time
            sessions.follow(floor, schedule.start(floor.now), Terms())
        while True:
            timer = timers[0][0] if timers else NEVER
            floor.due = min(timer, schedule.due)
            if floor.due > command.time:
                return
            floor.now, seen = floor.due, len(floor.events)
            if timer <= schedule.due:
                heappop(timers)[2]()
            else:
                before = schedule.terms
                sessions.follow(floor, schedule.step(), before)
            baits.follow(floor, floor.events[seen:])
