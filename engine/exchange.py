"""The exchange: commands in, events out."""

from collections.abc import Callable
from heapq import heappop
from typing import Any, Self

from engine import commands, storage
from engine.clock import NEVER, isoformat
from engine.commands import Command, Revise
from engine.events import Event
from engine.operations import (
    connections,
    notices,
    phases,
    random_cut_off,
    risk,
    suspension,
    weather_signals,
)
from engine.rulebook.revisions import Rulebook, RulebookError
from engine.rulebook.terms import Terms
from engine.state.exchange import ExchangeState, Refusal
from engine.state.stored import StoredExchange
from engine.state.timers import CoolingOffEnds, SiteWaitEnds, SuspensionEnds, Timer
from engine.trading import blocks, cooling_off, entry, gate, quotes, striking
from engine.trading.combinations import baits, bulletin, non_standard, tailor_made


def _revise(state: ExchangeState, command: Revise) -> None:
    schedule = state.schedule
    before = schedule.terms
    try:
        events = schedule.revise(state.now, command.revision)
    except RulebookError as error:
        raise Refusal(f"Revision {command.revision.number} is not usable: {error}") from None
    phases.follow(state, events, before)
    state.due = min(state.due, schedule.due)


HANDLERS: dict[type[Command], Callable[[ExchangeState, Any], None]] = {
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
    commands.StrikeOut: striking.strike_out,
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
    commands.RandomCutOff: random_cut_off.cut_off,
    commands.Signal: weather_signals.change,
    commands.SignalOff: weather_signals.change,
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

TIMERS: dict[type[Timer], Callable[[ExchangeState, Any], None]] = {
    CoolingOffEnds: cooling_off.time_up,
    SuspensionEnds: suspension.time_up,
    SiteWaitEnds: connections.time_up,
}


def opening_commands(rulebook: Rulebook, time: int) -> list[Command]:
    """What a new exchange is sent first: its rulebook, then the time."""
    return [*(Revise(time, revision) for revision in rulebook.revisions), commands.Clock(time)]


class Exchange:
    """The same commands always give the same events."""

    def __init__(self) -> None:
        self.state = ExchangeState()

    @classmethod
    def restored(cls, saved: StoredExchange, rulebook: Rulebook | None = None) -> Self:
        exchange = cls()
        exchange.state = storage.restored(saved, rulebook)
        return exchange

    def stored(self) -> StoredExchange:
        return storage.stored(self.state)

    @property
    def floor(self) -> ExchangeState:
        """The name that `state` had in release 1.0.0."""
        return self.state

    def submit(self, command: Command) -> list[Event]:
        """Run the clock up to the command, then carry it out or reject it."""
        state = self.state
        events: list[Event] = []
        state.events = events
        time = command.time
        if time < state.now:
            raise ValueError(f"Time went back from {isoformat(state.now)} to {isoformat(time)}")
        if time >= state.due:
            self._run_clock(command)
        state.now = time
        try:
            if state.gated:
                gate.admit(state, command)
            HANDLERS[type(command)](state, command)
        except Refusal as refusal:
            state.reject(command, str(refusal))
        if state.combinations.baits:
            baits.follow(state, events)
        return events

    def _run_clock(self, command: Command) -> None:
        state, schedule, timers = self.state, self.state.schedule, self.state.timers
        if schedule.day is None:
            if isinstance(command, Revise):
                return
            state.now = command.time
            phases.follow(state, schedule.start(state.now), Terms())
        is_row = command.sender != "system"
        row = (command.time, getattr(command, "series", "")) if is_row else None
        while True:
            timer = timers[0][0] if timers else NEVER
            state.due = min(timer, schedule.due)
            if state.due > command.time:
                return
            state.now, seen = state.due, len(state.events)
            if timer <= schedule.due:
                _, _, expired = heappop(timers)
                TIMERS[type(expired)](state, expired)
            else:
                before = schedule.terms
                phases.follow(state, schedule.step(row, command.time), before)
            baits.follow(state, state.events[seen:])
