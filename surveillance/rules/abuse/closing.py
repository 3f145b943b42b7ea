"""A holder dominates the last minutes, and moves the closing price in favour of its position."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.clock import MINUTE, time_of_day
from engine.commands import Side
from engine.events import SETS_PRICE, Expired, PhaseChanged, Traded, TradeStruck
from engine.rulebook.holders import Holder
from engine.rulebook.timetable import Phase
from surveillance.rules.abuse.episodes import SIGN, Episode, Measure, figure, percent_of, points
from surveillance.rules.abuse.gathering import AbuseRule
from surveillance.rules.base import on
from surveillance.rules.messages import Message
from surveillance.rules.view import View

RULE = "marking_the_close"

_STALE = 30 * MINUTE
"""A price older than this says little about what a holder's trade has changed."""
_FEWEST_TICKS = 3
_ONE_STEP = 5
"""A price moved in a single step must move this many times the threshold."""


class Print(NamedTuple):
    trade: Traded
    position: int
    price_before: int


class Push(NamedTuple):
    """One holder's part in the trading from `prints[0]` to the close."""

    holder: Holder
    side: Side
    prints: list[Print]
    own: list[Print]
    held: int
    """On the side that gains, before it."""

    @property
    def ticks(self) -> int:
        return SIGN[self.side] * (self.prints[-1].trade.price - self.prints[0].price_before)


@dataclass
class Tape:
    last: Traded | None = None
    prints: list[Print] = field(default_factory=list)


class MarkingTheClose(AbuseRule):
    name = RULE
    titles = {RULE: "Possible marking of the close"}
    needs = ("accounts", "all_orders")
    incidents = ("surveillance.rules.abuse.demo.mark_the_close",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._tapes: dict[str, Tape] = {}

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        session = self.view.series[trade.series].session
        if trade.kind not in SETS_PRICE or session is None or not session.last:
            return
        tape = self._tapes.get(trade.series) or self._tapes.setdefault(trade.series, Tape())
        last, tape.last = tape.last, trade
        if session.closes - trade.time <= self.thresholds(trade.series).closing_minutes * MINUTE:
            before = last.price if last and trade.time - last.time <= _STALE else trade.price
            tape.prints.append(Print(trade, self.view.position, before))

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        if tape := self._tapes.get(event.series):
            tape.prints = [each for each in tape.prints if each.trade != event.trade]

    @on(Expired)
    def _expired(self, event: Expired) -> None:
        self._tapes.pop(event.series, None)

    @on(PhaseChanged)
    def _phase_changed(self, event: PhaseChanged) -> None:
        if event.phase in (Phase.TRADING, Phase.SUSPENDED):
            return
        tape, limits = self._tapes.pop(event.series, None), self.thresholds(event.series)
        if tape is None or not limits.marking_the_close:
            return
        # The longest period comes first. A shorter one finds a holder that acts only at the end.
        for minutes in range(limits.closing_minutes, 0, -1):
            prints = [p for p in tape.prints if event.time - p.trade.time <= minutes * MINUTE]
            if prints and (push := self._push(event.series, prints)):
                self.gather(self._episode(event.series, push))
                return

    def _push(self, series: str, prints: list[Print]) -> Push | None:
        limits, base = self.thresholds(series), prints[0].price_before
        ticks = prints[-1].trade.price - base
        side: Side = "buy" if ticks > 0 else "sell"
        move = percent_of(abs(ticks), base)
        if abs(ticks) < _FEWEST_TICKS or move < limits.closing_move_percent:
            return None
        volumes: Counter[str] = Counter()
        for each in prints:
            volumes[self._holder(each.trade, side).key] += each.trade.quantity
        [(key, volume)] = volumes.most_common(1)
        if not key or 100 * volume < limits.closing_volume_percent * volumes.total():
            return None
        own = [each for each in prints if self._holder(each.trade, side).key == key]
        steps = [step for p in own if (step := SIGN[side] * (p.trade.price - p.price_before)) > 0]
        if 2 * sum(steps) < abs(ticks):
            return None  # Others moved the price.
        if len(steps) < 2 and move < _ONE_STEP * limits.closing_move_percent:
            return None
        holder_of, other = self.view.terms.holder_of, ("sell" if side == "buy" else "buy")
        positions = self.view.positions.get(series, Counter())
        now = SIGN[side] * sum(n for a, n in positions.items() if holder_of(a).key == key)
        undone = sum(p.trade.quantity for p in prints if self._holder(p.trade, other).key == key)
        held = now - volume + undone
        # One who buys more than it held is building a position, and loses by a higher price.
        if held < max(volume - undone, 1):
            return None
        return Push(self._holder(own[0].trade, side), side, prints, own, held)

    def _holder(self, trade: Traded, side: str) -> Holder:
        if side == "buy":
            return self.view.terms.holder_of(trade.buy_account, trade.buy_client)
        return self.view.terms.holder_of(trade.sell_account, trade.sell_client)

    def _episode(self, series: str, push: Push) -> Episode:
        view, limits, buys = self.view, self.thresholds(series), push.side == "buy"
        trades, first = [each.trade for each in push.own], push.prints[0]
        quantity, close = sum(trade.quantity for trade in trades), push.prints[-1].trade.price
        volume = sum(each.trade.quantity for each in push.prints)
        share, move = percent_of(quantity, volume), percent_of(push.ticks, first.price_before)
        values: dict[str, str | int] = {
            "holder": push.holder.name,
            "held": push.held,
            "series": series,
            "quantity": quantity,
            "volume": volume,
            "time": time_of_day(first.trade.time),
            "before": view.format_price(series, first.price_before),
            "close": view.format_price(series, close),
        }
        if buys:
            summary = Message(
                "{holder}, already long {held} {series}, bought {quantity} of the {volume} traded "
                "from {time}. The price rose from {before} to close at {close}.", **values,
            )  # fmt: skip
        else:
            summary = Message(
                "{holder}, already short {held} {series}, sold {quantity} of the {volume} traded "
                "from {time}. The price fell from {before} to close at {close}.", **values,
            )  # fmt: skip
        least, effect = limits.closing_volume_percent, limits.closing_move_percent
        part = Message("{share}% (threshold: {least}%)", share=figure(share, 0), least=least)
        moved = Message("{move}% (threshold: {least}%)", move=figure(move, 2), least=str(effect))
        times = percent_of(push.held, quantity) / 100
        held = Message("{times} times what it traded", times=figure(times))
        return Episode(
            rule=RULE,
            series=series,
            holder=push.holder,
            accounts=[trade.buy_account if buys else trade.sell_account for trade in trades],
            order_ids=[o for t in trades if (o := t.buy_order if buys else t.sell_order)],
            start=trades[0].time,
            end=trades[-1].time,
            position=push.own[0].position,
            quantity=quantity,
            gain=push.ticks * push.held,
            gain_basis=Message("It is the move in the price, on the position already held."),
            summary=summary,
            measures=(
                Measure(Message("Share of volume"), part, points(share, least, 100)),
                Measure(Message("Price moved by"), moved, points(move, effect, 5 * effect)),
                Measure(Message("Position"), held, points(times, 1, 10)),
            ),
            figures={
                "price_before": view.price(series, first.price_before),
                "closing_price": view.price(series, close),
                "held": SIGN[push.side] * push.held,
            },
        )
