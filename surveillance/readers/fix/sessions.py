"""A log's messages as reports, merged by time across its sessions."""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from msgspec import Struct

from engine.clock import DAY, MINUTE, NEVER
from surveillance.readers import maximums, row_warnings, text
from surveillance.readers.fix import messages
from surveillance.readers.fix.messages import Fields, Message
from surveillance.readers.fix.reports import (
    EXECUTION_REPORT,
    TRADE_CAPTURE,
    Report,
    Reports,
    Unusable,
    session_of,
)
from surveillance.readers.fix.tags import Tag
from surveillance.readers.intake import IN_THE_FUTURE
from surveillance.readers.ordering import in_time_order
from surveillance.readers.reading import Gap, Reading
from surveillance.readers.row_count import RowFault
from surveillance.readers.times import out_of_order

NOT_A_REPORT = "Not an execution report"
UNTIMED = ("bust", "correction", "status")
"""Their TransactTime is often that of what they refer to."""

_SLIGHTLY = MINUTE
_DEFINITION, _SEQUENCE_RESET = "d", "4"
_ALLOCATIONS, _ACKNOWLEDGEMENTS = ("J", "AS"), ("AR", "BN")


class Placed(Struct, array_like=True, gc=False):
    """One message's reports, and where it belongs in time."""

    time: int
    member: str
    number: int
    reports: list[Report]
    sent_before: int
    """If it was sent well before the message above it, that one's time."""


def read(stream: IO[bytes], reading: Reading) -> Iterator[Placed]:
    return in_time_order(_Log(reading).read(stream), Placed, reading.progress)


class _Log:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._row_count = reading, reading.row_count
        self._reports = Reports(reading)
        self._previous = reading.memory.now
        self._sent: dict[str, int] = {}
        self._times: dict[str, int] = {}
        self._orders: dict[str, int] = {}
        self._older_orders: dict[str, int] = {}
        self._turned = 0
        self._latest = reading.intake.latest if reading.growing and reading.intake else NEVER

    def read(self, stream: IO[bytes]) -> Iterator[tuple[int, Placed]]:
        row_count = self._row_count
        for chunks, encoding in text.files(stream, self._reading.encoding, row_count):
            for table in (self._sent, self._times, self._orders, self._older_orders):
                table.clear()
            for message in messages.read(chunks, encoding, row_count):
                if self._reading.growing:
                    self._count(message.fields)
                try:
                    if message.fields.get(Tag.MsgType) in (EXECUTION_REPORT, TRADE_CAPTURE):
                        placed = self._place(message.number, self._reports.read(message))
                        yield placed.time, placed
                    else:
                        self._pass_over(message)
                except RowFault as fault:
                    row_count.fault(message.number, fault)
                except Unusable as unusable:
                    row_count.leave_out(message.number, "", str(unusable))

    def _pass_over(self, message: Message) -> None:
        fields = message.fields
        kind = fields.get(Tag.MsgType, "")
        if kind == _DEFINITION:
            with suppress(RowFault):
                self._reports.learn(fields)
        elif kind in _ALLOCATIONS:
            self._row_count.warnings[row_warnings.ALLOCATION] += 1
        elif fields.get(Tag.LastQty, "").strip("0.") and kind not in _ACKNOWLEDGEMENTS:
            self._row_count.warnings[row_warnings.OTHER_FILL] += 1
        self._row_count.pass_over(message.number, f"35={kind}", NOT_A_REPORT)

    def _place(self, number: int, reports: list[Report]) -> Placed:
        report = reports[0]
        if max(report.sent, report.time) > self._latest:  # It would drag later reports with it.
            raise RowFault("", IN_THE_FUTURE)
        if self._previous and abs(report.sent - self._previous) > maximums.GAP:
            raise out_of_order(report.sent, self._previous)
        self._previous, session, time = report.sent, report.session, report.time
        sent, latest = self._sent.get(session, 0), self._times.get(session, 0)
        self._sent[session] = max(sent, report.sent)
        backwards = sent - report.sent > _SLIGHTLY and not report.repeated
        # A trade capture report changes no order, so it can go further back.
        capture = report.message_type == TRADE_CAPTURE
        if report.kind in UNTIMED:
            time = max(latest, time if latest and time > latest and not capture else report.sent)
        elif latest - time > (DAY if capture else _SLIGHTLY):
            time = latest
        elif report.sent - time > maximums.GAP:
            time = report.sent
        time = self._after_its_order(report, time)
        if report.kind not in UNTIMED:
            self._times[session] = max(latest, time)
        return Placed(time, self._row_count.member, number, reports, sent if backwards else 0)

    def _after_its_order(self, report: Report, time: int) -> int:
        """A broker stamps some reports and the exchange others, but an order's keep their order."""
        if abs(report.sent - self._turned) > 2 * _SLIGHTLY:
            self._turned, self._older_orders, self._orders = report.sent, self._orders, {}
        orders, older = self._orders, self._older_orders
        ids = (report.order_id, report.client_order_id, report.previous_client_order_id)
        names = [f"{report.session} {name}" for name in ids if name]
        for name in names:
            time = max(time, orders.get(name) or older.get(name, 0))
        for name in names:
            orders[name] = time
        return time

    def _count(self, fields: Fields) -> None:
        """A number that goes back is a resend, or a session that has started again."""
        due, session = self._reading.memory.fix.sequences, session_of(fields)
        try:
            number = int(fields[Tag.MsgSeqNum][:18])
            resets = fields.get(Tag.MsgType) == _SEQUENCE_RESET
            following = int(fields[Tag.NewSeqNo][:18]) if resets else number + 1
            time = self._reports.sending_times.read(fields[Tag.SendingTime])
        except (KeyError, ValueError, RowFault):
            return
        if time <= self._latest:
            self._reading.heard = max(self._reading.heard, time)
        if session not in due and len(due) >= maximums.SYMBOLS:
            return
        expected = due.get(session, number)
        if number > expected:
            self._reading.gaps.append(Gap(session, expected, number, time))
        again = fields.get(Tag.PossDupFlag) == "Y"
        if again:
            self._reading.resent.append((session, range(number, following)))
        due[session] = max(expected, following) if again else following
