"""One holder on both sides of its trades, or two that pass the same contracts back and forth."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from engine.clock import MINUTE
from engine.events import SETS_PRICE, Closed, Expired, Traded, TradeStruck
from engine.rulebook.holders import Holder
from surveillance.rules.abuse.episodes import (
    MOST_ORDERS,
    SIGN,
    Episode,
    Measure,
    figure,
    percent_of,
    points,
)
from surveillance.rules.abuse.gathering import AbuseRule
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.base import on
from surveillance.rules.messages import Message, plural
from surveillance.rules.view import View

RULE = "wash_trade"

_FEWEST_TICKS = 5
"""A smaller move may be no more than the bounce between the bid and the ask."""


@dataclass
class Match:
    """The trades that one incoming order, or one auction, made between the same holders."""

    trades: list[Traded]
    buyer: str
    position: int
    volumes: dict[str, int]
    """By holder, what it had traded before."""
    price_before: int | None

    @property
    def quantity(self) -> int:
        return sum(trade.quantity for trade in self.trades)


@dataclass
class Tape:
    volumes: Counter[str] = field(default_factory=Counter)
    runs: dict[tuple[str, str], list[Match]] = field(default_factory=dict)
    """By the two holders, which may be the same. The latest to be added to comes last."""
    last: Traded | None = None


class WashTrades(AbuseRule):
    name = RULE
    titles = {RULE: "Possible wash trades"}
    needs = ("accounts",)
    incidents = ("surveillance.rules.abuse.demo.wash",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._tapes: dict[str, Tape] = {}

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        tape = self._tapes.get(trade.series) or self._tapes.setdefault(trade.series, Tape())
        holder_of = self.view.terms.holder_of
        buyer = holder_of(trade.buy_account, trade.buy_client)
        seller = holder_of(trade.sell_account, trade.sell_client)
        own = buyer.key == seller.key
        run = None
        if buyer.key and seller.key and (own or self._is_exact(trade)):
            run = self._note(tape, trade, buyer.key, seller.key)
        tape.volumes[buyer.key] += trade.quantity
        if not own:
            tape.volumes[seller.key] += trade.quantity
        if trade.kind in SETS_PRICE:
            tape.last = trade
        if run:
            self._judge(trade.series, tape, run, list(dict.fromkeys((buyer, seller)))[: 2 - own])

    def _is_exact(self, trade: Traded) -> bool:
        """Both orders are used up, as they are when they were made to meet."""
        orders = self.view.series[trade.series].orders
        return trade.buy_order not in orders and trade.sell_order not in orders

    def _note(self, tape: Tape, trade: Traded, buyer: str, seller: str) -> list[Match] | None:
        limits = self.thresholds(trade.series)
        if not limits.wash_trade:
            return None
        since = trade.time - limits.wash_window_minutes * MINUTE
        pair = (min(buyer, seller), max(buyer, seller))
        run = [match for match in tape.runs.pop(pair, ()) if match.trades[0].time >= since]
        while tape.runs and tape.runs[oldest := next(iter(tape.runs))][-1].trades[0].time < since:
            del tape.runs[oldest]
        if run and buyer == seller and _is_one_match(run[-1].trades[-1], trade):
            run[-1].trades.append(trade)
        else:
            if run and buyer != seller and not _is_passed_back(run[-1], trade, buyer):
                run = []
            last = tape.last
            before = last.price if last and last.time >= since and trade.kind == "book" else None
            if before is not None and abs(trade.price - before) >= _FEWEST_TICKS:
                before = self._within_quotes(trade.series, before, pair)
            volumes = {key: tape.volumes[key] for key in pair}
            run.append(Match([trade], buyer, self.view.position, volumes, before))
        tape.runs[pair] = run = run[-MOST_ORDERS // 2 :]
        return run

    def _within_quotes(self, series: str, price: int, pair: tuple[str, str]) -> int:
        """If others' orders have left the last price behind, the market had moved by itself."""
        holder_of = self.view.terms.holder_of
        for order in self.view.series[series].orders.values():
            passed = order.price is not None and SIGN[order.side] * (order.price - price) > 0
            if passed and holder_of(order.account).key not in pair:
                price = order.price or price
        return price

    def _judge(self, series: str, tape: Tape, run: list[Match], holders: list[Holder]) -> None:
        limits, alone = self.thresholds(series), len(holders) == 1
        least = limits.wash_matches if alone else 2 * limits.wash_round_trips
        if not alone and len(run) < 2:
            return
        washed = sum(match.quantity for match in run)
        for start, first in enumerate(run[: len(run) - (not alone)]):
            volume = max(tape.volumes[key] - before for key, before in first.volumes.items())
            if 100 * washed >= limits.wash_volume_percent * volume:
                matches = run[start:]
                move = _move(matches)
                if len(matches) >= least or (alone and move >= limits.wash_move_percent):
                    for holder in holders:
                        share = percent_of(washed, volume)
                        self.gather(self._episode(holder, holders, matches, share, move, limits))
                    del tape.runs[min(first.volumes), max(first.volumes)]
                    return
            washed -= first.quantity

    def _episode(
        self, holder: Holder, holders: list[Holder], matches: list[Match], share: Fraction,
        move: Fraction, limits: AbuseParameters,
    ) -> Episode:  # fmt: skip
        trades = [trade for match in matches for trade in match.trades]
        series, quantity = trades[0].series, sum(trade.quantity for trade in trades)
        others = [each for each in holders if each != holder]
        values: dict[str, str | int] = {"holder": holder.name, "series": series, "all": quantity}
        if others:
            least = 2 * limits.wash_round_trips
            summary = Message(
                "{holder} and {other} passed {series} back and forth in {count} trades, "
                "{all} contracts in all.", other=others[0].name, count=len(matches), **values,
            )  # fmt: skip
        else:
            least = limits.wash_matches
            summary = plural(
                "{holder} traded {all} {series} with itself, and moved the price by {move}%.",
                "{holder} traded {series} with itself {count} times, {all} contracts in all.",
                len(matches), move=figure(move, 2), **values,
            )  # fmt: skip
        accounts = [
            account
            for match in matches
            for trade in match.trades
            for account, buys in ((trade.buy_account, True), (trade.sell_account, False))
            if not others or buys == (match.buyer == holder.key)
        ]
        percent, effect = limits.wash_volume_percent, limits.wash_move_percent
        times = Message("{count} (threshold: {least})", count=len(matches), least=least)
        part = Message(
            "{share}% of its trading meanwhile (threshold: {least}%)",
            share=figure(share, 0), least=percent,
        )  # fmt: skip
        moved = Message(
            "{move}% (fewer trades are enough from {least}%)",
            move=figure(move, 2), least=str(effect),
        )  # fmt: skip
        return Episode(
            rule=RULE,
            series=series,
            holder=holder,
            accounts=accounts,
            order_ids=[o for trade in trades for o in (trade.buy_order, trade.sell_order) if o],
            start=trades[0].time,
            end=trades[-1].time,
            position=matches[0].position,
            quantity=quantity,
            gain=None,
            gain_basis=Message("None can be seen: these trades change volume and price alone."),
            summary=summary,
            measures=(
                Measure(Message("Trades"), times, points(len(matches), 0, least)),
                Measure(Message("Volume"), part, points(share, percent, 100)),
                Measure(Message("Price moved by"), moved, points(move, 0, 2 * effect)),
            ),
            figures={"counterparty": others[0].name if others else None},
        )

    @on(TradeStruck)
    def _struck(self, event: TradeStruck) -> None:
        runs = self._tapes[event.series].runs if event.series in self._tapes else {}
        for pair, run in list(runs.items()):
            run[:] = [match for match in run if event.trade not in match.trades]
            if not run:
                del runs[pair]

    @on(Closed, Expired)
    def _closed(self, event: Closed | Expired) -> None:
        self._tapes.pop(event.series, None)


def _is_one_match(earlier: Traded, trade: Traded) -> bool:
    shared = {earlier.buy_order, earlier.sell_order} & {trade.buy_order, trade.sell_order}
    return earlier.time == trade.time and (bool(shared - {None}) or trade.kind == "auction")


def _is_passed_back(earlier: Match, trade: Traded, buyer: str) -> bool:
    """The other way, and the same quantity to within a fifth."""
    return earlier.buyer != buyer and 5 * abs(earlier.quantity - trade.quantity) <= trade.quantity


def _move(matches: list[Match]) -> Fraction:
    """In percent, the net of the steps that these trades themselves made in the last price."""
    ticks = sum(m.trades[-1].price - m.price_before for m in matches if m.price_before is not None)
    if abs(ticks) < _FEWEST_TICKS:
        return Fraction(0)
    return percent_of(abs(ticks), matches[-1].trades[-1].price - ticks)
