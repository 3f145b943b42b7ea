"""One firm's reports as events: its own orders, and its side of each trade."""

from collections import deque
from collections.abc import Iterator
from hashlib import blake2b
from typing import IO

from engine.clock import DAY, SECOND
from engine.events import Event, Rejected, Traded
from surveillance.readers import row_warnings
from surveillance.readers.fix import kinds, sessions
from surveillance.readers.fix.fills import OTHER_SIDE_WITHIN, Fills
from surveillance.readers.fix.memory import Order, surplus
from surveillance.readers.fix.orders import Orders
from surveillance.readers.fix.reports import EXECUTION_REPORT, Report
from surveillance.readers.fix.sessions import UNTIMED, Placed
from surveillance.readers.fix.spreads import Spreads
from surveillance.readers.reading import Reading
from surveillance.readers.times import out_of_order

RESEND = "A resend of a report read"

_HELD_EVENTS = 10_000
_OF_AN_ORDER = ("fill", "cancelled", "expired", "replaced", "restated")


def read(stream: IO[bytes], reading: Reading) -> Iterator[Event]:
    firm = _Firm(reading)
    for message in sessions.read(stream, reading):
        firm.take(message)
        yield from firm.release()
    firm.tidy(not reading.growing)
    yield from firm.release(everything=True)


def _key(report: Report) -> tuple[object, ...]:
    return (
        report.session, report.execution_id, report.report_id, report.order_id,
        report.client_order_id, report.price, report.leaves, report.last_quantity,
    )  # fmt: skip


class _Firm:
    def __init__(self, reading: Reading) -> None:
        self._row_count, self._warnings = reading.row_count, reading.row_count.warnings
        self._memory, self._fix = reading.memory, reading.memory.fix
        # Events wait a little: when the firm is on both sides, two fills are one trade.
        self._held: deque[Event] = deque()
        self._orders = Orders(reading, self._held.append)
        self._fills = Fills(reading, self._held.append, self._withdraw)
        self._spreads = Spreads(reading, self._fills)
        self._tidied, self._intake = reading.memory.now, reading.intake

    def take(self, message: Placed) -> None:
        row_count, memory, first = self._row_count, self._memory, message.reports[0]
        row_count.member = message.member
        if first.kind == kinds.UNCONFIRMED:
            row_count.leave_out(message.number, f"571={first.report_id}", row_warnings.UNCONFIRMED)
            return
        intake = self._intake
        digest = intake.if_new(first.sent, _key(first)) if intake else b""
        if digest is None:
            return
        reports = [report for report in message.reports if not self._is_known(report)]
        if not reports:
            if intake and first.sent >= intake.earliest:
                intake.keep(first.sent, digest)
            row_count.pass_over(message.number, f"17={first.execution_id}", RESEND)
            return
        if message.sent_before:
            row_count.fault(message.number, out_of_order(first.sent, message.sent_before))
            return
        if intake and not intake.takes(first.sent, digest):
            return
        if message.time - self._tidied > OTHER_SIDE_WITHIN:
            self.tidy(False)
        memory.now = max(memory.now, message.time)
        if first.time < memory.now - SECOND and first.kind not in UNTIMED:
            self._warnings[row_warnings.LATE] += 1
        kind = first.kind
        if first.message_type != EXECUTION_REPORT:
            kind = "trade capture" if kind == "fill" else kind
        elif kind == "fill":
            kind = "spread summary" if first.spread else kind if first.ended else "partial fill"
        row_count.counts[kind] += 1
        for report in reports:
            self._apply(report)

    def release(self, everything: bool = False) -> Iterator[Event]:
        held, until = self._held, self._memory.now - OTHER_SIDE_WITHIN
        while held and (everything or held[0].time < until or len(held) > _HELD_EVENTS):
            yield held.popleft()

    def tidy(self, last: bool) -> None:
        self._tidied = self._memory.now
        self._fills.forget_halves()
        self._spreads.settle(last)

    def _withdraw(self, trade: Traded) -> bool:
        for back, event in enumerate(reversed(self._held), 1):
            if event is trade:
                del self._held[-back]
                return True
        return False

    def _is_known(self, report: Report) -> bool:
        if report.kind == "fill":
            return self._fills.is_known(report)
        # Some venues give every restatement one ExecID, so that alone proves nothing.
        said = (
            report.kind, report.series, report.side, report.execution_id, report.report_id,
            report.order_id, report.client_order_id, report.account, report.refers_to,
            report.price, report.leaves, report.filled, report.last_price, report.last_quantity,
        )  # fmt: skip
        digest = int.from_bytes(blake2b(repr(said).encode(), digest_size=8).digest())
        seen = self._fix.seen
        if before := seen.get(digest):
            apart, named = abs(report.time - before[0]), report.execution_id or report.report_id
            if report.repeated and apart < (SECOND if report.exact else DAY):
                return True
            if apart <= SECOND if before[1] != report.session else named and not apart:
                return True
        seen[digest] = (report.time, report.session)
        for old in surplus(seen):
            del seen[old]
        return False

    def _apply(self, report: Report) -> None:
        orders, kind = self._orders, report.kind
        of_order = report.message_type == EXECUTION_REPORT
        key = orders.find(report) if of_order else 0
        if order := self._fix.orders.get(key):
            orders.note(report, key)
            report.series, report.side = order.series, order.side
            report.identified = True
        elif of_order and kind in _OF_AN_ORDER and not report.leg:
            self._warnings[row_warnings.UNSEEN] += 1
        if not report.identified:
            self._warnings[row_warnings.UNIDENTIFIED] += 1
        if kind == "fill":
            self._fill(report, key)
            return
        if kind in kinds.OF_A_TRADE:
            self._strike(report, key)
            return
        if report.last_quantity or order:
            key = self._check_filled(report, key)
            if order and not key:
                return
        if kind == "rejected":
            order_id = order.order_id if order else report.order_id or report.client_order_id
            self._held.append(Rejected(
                self._memory.now, report.series, order_id, report.account or report.client, "new",
                report.text or "Rejected by the venue",
            ))  # fmt: skip
        if kind in ("cancelled", "expired") or (report.ended and kind in ("restated", "rejected")):
            if key:
                orders.end(key, report.text, kind == "expired")
        elif kind not in ("status", "rejected"):
            orders.state(report, key)

    def _check_filled(self, report: Report, key: int) -> int:
        """A report of something else may be the only word of a fill. 0 if the order is gone."""
        order = self._fix.orders.get(key)
        if order is None or report.filled is None:
            if report.last_quantity:
                self._warnings[row_warnings.NOT_A_FILL] += 1
        elif report.last_price is not None and 0 < report.last_quantity == (
            report.filled - order.filled
        ):
            ended, report.ended = report.ended, False
            self._fill(report, key)
            report.ended = ended
        else:
            self._reconcile(report, order)
        return key if key in self._fix.orders else 0

    def _reconcile(self, report: Report, order: Order) -> None:
        if report.filled is not None and report.filled > order.filled:
            self._warnings[row_warnings.FILLS_MISSING] += 1
            order.filled = report.filled

    def _fill(self, report: Report, key: int) -> None:
        order = self._fix.orders.get(key)
        if order:
            order_id = order.order_id
        elif report.message_type == EXECUTION_REPORT:
            order_id = self._orders.unique_id(report)
        else:
            order_id = report.order_id or report.client_order_id
        if report.spread:
            self._spreads.take_summary(report, order_id, order)
        elif not report.series:
            self._warnings[row_warnings.NO_INSTRUMENT] += 1
        elif self._spreads.is_leg(report):
            self._spreads.take_leg(report, order_id, order)
        else:
            self._fills.add(report, order_id, order)
        if order is None:
            return
        order.filled += report.last_quantity
        self._reconcile(report, order)
        left = order.quantity - report.last_quantity
        if not report.spread:  # Its trade takes the quantity from the book.
            order.quantity = left
        elif left > 0:
            self._orders.amend(order, order.price, left)
        if left <= 0 or report.ended:
            self._orders.end(key, "Filled" if report.spread else report.text)

    def _strike(self, report: Report, key: int) -> None:
        order = self._fix.orders.get(key)
        if report.spread:
            changes = [self._fills.strike(leg) for leg in report.legs]
            if not changes or None in changes:
                self._spreads.await_legs(report)
        else:
            self._spreads.note(report)
            change = self._fills.strike(report)
            if change is None:
                self._warnings[row_warnings.NOT_FOUND] += 1
            elif order:
                order.filled += change
        if report.leaves and not report.ended:  # The venue put the quantity back on the order.
            self._orders.state(report, key)
