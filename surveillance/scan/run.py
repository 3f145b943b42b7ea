"""Runs a file through the engine and the rules, giving the lines of `scan --json`."""

from collections.abc import Iterator
from heapq import merge
from operator import itemgetter
from typing import Any

from engine.clock import isoformat
from engine.events import Event, Listed, Opened, Rejected, TimePassed, Traded, TradeStruck
from engine.exchange import Exchange
from engine.rulebook.series import Listing
from surveillance.readers.row_count import RowCount
from surveillance.readers.source import Source
from surveillance.rules.findings import Finding
from surveillance.rules.makers.results import Records
from surveillance.rules.survey import Survey

Line = dict[str, Any]

_SHOWN = frozenset({Listed, Traded, Opened, Rejected, TradeStruck})


class Scan:
    def __init__(self, source: Source, row_count: RowCount, until: int | None = None) -> None:
        self._source, self._row_count, self._until = source, row_count, until
        self._listings: dict[str, Listing] = {}
        self._traded: set[str] = set()

    def lines(self) -> Iterator[Line]:
        """A venue's file must have been checked. An order file may raise FileFault at any point."""
        survey, makers = None, Records()
        for events in self._batches():
            survey = survey or Survey(self._source.provides)
            # A quiet family's timers must fire now, or its alerts would come out of order.
            output = survey.feed([*events, TimePassed(events[-1].time)])
            makers.add(output.records)
            alerts = [(f.time, _alert(f)) for f in output.findings if f.change == "raised"]
            yield from map(itemgetter(1), merge(self._market(events), alerts, key=itemgetter(0)))
        yield from makers.lines()
        if survey:
            yield from self._books(survey)
        yield self._input()

    def _batches(self) -> Iterator[list[Event]]:
        if self._source.matched:
            yield from self._source.events(RowCount(lenient=True), self._until)
            return
        submit = Exchange().submit
        for commands in self._source.commands(self._row_count, self._until):
            if events := [event for command in commands for event in submit(command)]:
                yield events

    def _market(self, events: list[Event]) -> Iterator[tuple[int, Line]]:
        for event in [event for event in events if type(event) in _SHOWN]:
            line: Line
            match event:
                case Traded():
                    self._traded.add(event.series)
                    line = self._trade("trade", event.time, event)
                case TradeStruck():
                    line = self._trade("struck", event.time, event.trade) | {"reason": event.reason}
                case Opened():
                    line = {
                        "kind": "opening",
                        "time": isoformat(event.time),
                        "series": event.series,
                        "price": self._price(event.series, event.price),
                        "quantity": event.quantity,
                    }
                case Rejected():
                    line = {
                        "kind": "rejection",
                        "time": isoformat(event.time),
                        "order_id": event.order_id or None,
                        "reason": event.reason,
                        "action": event.action,
                        "series": event.series,
                    }
                case Listed():
                    self._listings[event.series] = event.listing
                    continue
            yield event.time, line

    def _trade(self, kind: str, time: int, trade: Traded) -> Line:
        return {
            "kind": kind,
            "time": isoformat(time),
            "series": trade.series,
            "price": self._price(trade.series, trade.price),
            "quantity": trade.quantity,
            "buy_order": trade.buy_order or None,
            "sell_order": trade.sell_order or None,
            "trade_id": trade.trade_id,
            "type": trade.kind,
        }

    def _price(self, series: str, ticks: int) -> str:
        return f"{self._listings[series].price(ticks):f}"

    def _books(self, survey: Survey) -> Iterator[Line]:
        if "book" not in self._source.provides:
            return
        named = self._source.series | self._traded
        states = {s: state for w in survey.runners.values() for s, state in w.view.series.items()}
        for series, state in sorted(states.items()):
            if series in named or state.orders:
                bids, asks = (
                    [[self._price(series, price), quantity] for price, quantity in depth]
                    for depth in (state.depth("buy"), state.depth("sell"))
                )
                yield {"kind": "book", "series": series, "bids": bids, "asks": asks}

    def _input(self) -> Line:
        source, row_count = self._source, self._row_count
        coverage = source.coverage()
        return {
            "kind": "input",
            "rows": row_count.rows,
            "accepted": row_count.accepted,
            "skipped": row_count.skipped,
            "format": source.format.name,
            "after_until": source.after_until,
            "counts": dict(row_count.counts),
            "warnings": dict(row_count.warnings),
            "not_run": coverage.not_run,
            "no_parameters": coverage.no_parameters,
            "notes": coverage.notes,
        }


def _alert(finding: Finding) -> Line:
    flag = finding.flag
    return {
        "kind": "alert",
        "time": isoformat(finding.time),
        "rule": flag.rule,
        "subject": flag.subject,
        "severity": flag.severity,
        "summary": flag.summary,
        "clause": flag.clause,
        "evidence": flag.evidence,
    }
