"""One firm's execution reports as events: its own orders, and its side of each trade."""

from collections import OrderedDict, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from msgspec.structs import replace

from engine.clock import HOUR, SECOND
from engine.events import Accepted, Amended, Cancelled, Event, Rejected, Traded, TradeStruck
from surveillance.readers import maximums, venue
from surveillance.readers.execution_report import Report, Reports, Tag
from surveillance.readers.fix import Fields
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.times import out_of_order

Value = TypeVar("Value")

REMEMBERED = 250_000
"""A resend, a bust or a correction is matched to one of so many latest reports or fills."""
_OTHER_SIDE_WITHIN = 5 * SECOND
_HELD_EVENTS = 10_000
_SPREAD_LEG, _WHOLE_SPREAD, _BLOCK = "2", "3", "1"


@dataclass(slots=True)
class _Order:
    order_id: str
    account: str
    price: int | None
    quantity: int
    names: set[tuple[str, str, str]]


@dataclass(slots=True)
class _Execution:
    trade: Traded
    struck: bool = False


def events(messages: Iterator[tuple[int, Fields]], row_count: RowCount) -> Iterator[Event]:
    reports, firm = Reports(row_count), _Firm(row_count)
    for line, fields in messages:
        try:
            if fields.get(Tag.MsgType) != "8":
                row_count.pass_over(
                    line, f"35={fields.get(Tag.MsgType, '')}", "Not an execution report"
                )
                continue
            report = reports.read(fields)
            if firm.has_seen(report):
                row_count.pass_over(
                    line, f"17={report.get(Tag.ExecID)}", "A resend of a report read"
                )
                continue
            firm.take(report)
        except RowFault as fault:
            row_count.fault(line, fault)
        yield from firm.release()
    yield from firm.release(everything=True)


class _Firm:
    def __init__(self, row_count: RowCount) -> None:
        self._row_count = row_count
        self._now = self._trades = 0
        self._sent: dict[str, int] = {}
        self._orders: dict[tuple[str, str, str], _Order] = {}
        self._seen: OrderedDict[Hashable, int] = OrderedDict()
        self._executions: OrderedDict[Hashable, _Execution] = OrderedDict()
        # Events wait a little: when the firm is on both sides, two fills are one trade.
        self._held: deque[tuple[Event, Hashable]] = deque()
        self._halves: dict[Hashable, _Execution] = {}
        self._joined: set[int] = set()

    def has_seen(self, report: Report) -> bool:
        """Some venues give every restatement one ExecID, so only a fill's is trusted alone."""
        unique = report.kind == "fill" and Tag.ExecID in report.fields
        first = self._seen.get(_identity(report))
        # A venue may start its ExecIDs again each day.
        return first is not None and (report.repeated or (unique and report.time - first < HOUR))

    def take(self, report: Report) -> None:
        self._keep_time(report)
        _remember(self._seen, _identity(report), report.time)
        kind = report.kind
        partial = kind == "fill" and not report.ended
        self._row_count.counts["partial fill" if partial else kind] += 1
        order = self._find(report)
        if order is None and kind in ("fill", "cancelled", "expired", "replaced", "restated"):
            self._row_count.warnings[venue.UNSEEN] += 1
        if kind == "fill":
            self._fill(report, order)
        elif kind in ("bust", "correction"):
            self._strike(report)
            if report.leaves and not report.ended:  # The venue put the quantity back on the order.
                self._state(report, order)
        elif kind == "rejected":
            reason = report.get(Tag.Text) or "Rejected by the venue"
            order_id = order.order_id if order else _order_id(report)
            self._emit(Rejected(self._now, report.series, order_id, report.account, "new", reason))
            if order and report.ended:
                self._end(report, order)
        elif kind in ("cancelled", "expired") or (report.ended and kind == "restated"):
            if order:
                self._end(report, order)
        elif kind != "status":
            self._state(report, order)

    def release(self, everything: bool = False) -> Iterator[Event]:
        held, until = self._held, self._now - _OTHER_SIDE_WITHIN
        while held and (everything or held[0][0].time < until or len(held) > _HELD_EVENTS):
            event, match = held.popleft()
            if isinstance(event, Traded) and event.trade_id in self._joined:
                self._joined.remove(event.trade_id)
                continue
            self._halves.pop(match, None)
            yield event

    def _keep_time(self, report: Report) -> None:
        sender = report.get(Tag.SenderCompID)
        previous = self._sent.get(sender, report.sent)
        if report.sent < previous and not report.repeated:
            raise out_of_order(report.sent, previous)
        if self._now and report.time - self._now > maximums.GAP:
            raise out_of_order(report.time, self._now)
        self._sent[sender] = max(previous, report.sent)
        if report.time < self._now - SECOND and report.kind not in ("bust", "correction", "status"):
            self._row_count.warnings["came late, and took the time of the report before"] += 1
        self._now = max(self._now, report.time)

    def _find(self, report: Report) -> _Order | None:
        order = next(filter(None, map(self._orders.get, _names(report))), None)
        if order:
            self._name(report, order)
        return order

    def _name(self, report: Report, order: _Order) -> None:
        """A replace gives an order another ClOrdID, and some venues another OrderID."""
        for name in order.names:
            self._orders.pop(name, None)
        order.names = {name for name in order.names if name[2] == order.order_id} | {
            *_names(report)
        }
        self._orders.update(dict.fromkeys(order.names, order))

    def _state(self, report: Report, order: _Order | None) -> None:
        quantity = report.leaves or (report.ordered if report.kind == "new" else 0)
        if report.leaves is None:
            quantity = max(report.ordered, 0)
        if order is None:
            if quantity > 0:
                order = _Order(_order_id(report), report.account, report.price, quantity, set())
                self._name(report, order)
                self._emit(Accepted(
                    self._now, report.series, order.order_id, order.account, report.side,
                    order.price, quantity,
                ))  # fmt: skip
        elif report.kind == "replaced" and report.leaves == 0 and report.ended:
            self._end(report, order)
        else:
            price = order.price if report.price is None else report.price
            quantity = quantity if quantity > 0 else order.quantity
            if (price, quantity) != (order.price, order.quantity):
                keeps_priority = price == order.price and quantity <= order.quantity
                order.price, order.quantity = price, quantity
                self._emit(Amended(
                    self._now, report.series, order.order_id, order.account, report.side,
                    price, quantity, keeps_priority,
                ))  # fmt: skip

    def _end(self, report: Report, order: _Order) -> None:
        for name in order.names:
            self._orders.pop(name, None)
        if order.quantity > 0:
            self._emit(Cancelled(
                self._now, report.series, order.order_id, order.account, order.quantity,
                "lapsed" if report.kind == "expired" else "participant", report.get(Tag.Text),
            ))  # fmt: skip

    def _fill(self, report: Report, order: _Order | None) -> None:
        self._trades += 1
        trade = Traded(
            self._now, report.series, self._trades, report.last_price, report.last_quantity,
            None, None, "", "",
        )  # fmt: skip
        if report.get(Tag.TrdType) == _BLOCK:
            trade.kind = "block"
        elif report.get(Tag.MultiLegReportingType) in (_SPREAD_LEG, _WHOLE_SPREAD):
            trade.kind = "combination"
        execution = _Execution(trade)
        match = report.get(Tag.TrdMatchID) or report.get(Tag.TradeID)
        terms = (match, report.series, trade.price, trade.quantity)
        other = self._halves.pop((*terms, report.side != "buy"), None) if match else None
        if other and not other.struck:
            self._row_count.warnings["gave the other side of a trade, which counts once"] += 1
            self._joined.add(other.trade.trade_id)
            execution = other
            trade = other.trade = replace(other.trade, time=self._now, trade_id=self._trades)
        elif match:
            self._halves[*terms, report.side == "buy"] = execution
        order_id = order.order_id if order else _order_id(report)
        account = report.account or (order.account if order else "")
        if report.side == "buy":
            trade.buy_order, trade.buy_account = order_id, account
        else:
            trade.sell_order, trade.sell_account = order_id, account
        _remember(self._executions, _execution_key(report, Tag.ExecID), execution)
        self._emit(trade, (*terms, report.side == "buy"))
        if order:
            order.quantity -= trade.quantity
            if order.quantity <= 0 or report.ended:
                self._end(report, order)

    def _strike(self, report: Report) -> None:
        execution = self._executions.get(_execution_key(report, Tag.ExecRefID))
        if execution is None:
            self._row_count.warnings["busted or corrected a fill that is not in the file"] += 1
            return
        _remember(self._executions, _execution_key(report, Tag.ExecID), execution)
        old, corrected = execution.trade, report.kind == "correction"
        same = (old.price, old.quantity) == (report.last_price, report.last_quantity)
        if execution.struck or (corrected and same):
            return  # The report to the trade's other side came first.
        reason = "Corrected by the venue" if corrected else "Busted by the venue"
        self._emit(TradeStruck(self._now, old.series, old, reason))
        self._halves = {key: half for key, half in self._halves.items() if half is not execution}
        execution.struck = not corrected
        if corrected:
            self._trades += 1
            execution.trade = replace(
                old, time=self._now, trade_id=self._trades, price=report.last_price,
                quantity=report.last_quantity, moves_book=False,
            )  # fmt: skip
            self._emit(execution.trade)

    def _emit(self, event: Event, match: Hashable = None) -> None:
        self._held.append((event, match))


def _order_id(report: Report) -> str:
    venue_id = report.get(Tag.OrderID)
    return report.get(Tag.ClOrdID) or venue_id if venue_id in ("", "NONE") else venue_id


def _names(report: Report) -> list[tuple[str, str, str]]:
    tags = {Tag.OrderID: "venue", Tag.OrigClOrdID: report.account, Tag.ClOrdID: report.account}
    return [
        (f"{report.series} {report.side}", scope, report.get(tag))
        for tag, scope in tags.items()
        if report.get(tag) not in ("", "NONE")
    ]


def _identity(report: Report) -> Hashable:
    tags = (Tag.SenderCompID, Tag.ExecID, Tag.OrderID, Tag.ClOrdID, Tag.LastQty, Tag.CumQty)
    return "\x01".join([report.kind, report.series, report.side, *map(report.get, tags)])


def _execution_key(report: Report, tag: Tag) -> Hashable:
    return report.get(Tag.SenderCompID), report.series, report.side, report.get(tag)


def _remember(memory: OrderedDict[Hashable, Value], key: Hashable, value: Value) -> None:
    memory[key] = value
    if len(memory) > REMEMBERED:
        memory.popitem(last=False)
