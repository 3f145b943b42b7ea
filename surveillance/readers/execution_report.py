"""What one FIX execution report says, in the same words for FIX 4.1 to 5.0."""

import re
from datetime import UTC, date
from enum import IntEnum
from typing import NamedTuple

from engine.commands import Side
from engine.rulebook.series import futures_code, option_code
from surveillance.readers import venue
from surveillance.readers.fix import Fields
from surveillance.readers.row_count import RowCount, RowFault
from surveillance.readers.times import Times
from surveillance.readers.values import Numbers, Remembered, checked_code


class Tag(IntEnum):
    Account = 1
    ClOrdID = 11
    CumQty = 14
    ExecID = 17
    ExecRefID = 19
    ExecTransType = 20
    LastPx = 31
    LastQty = 32
    MsgType = 35
    OrderID = 37
    OrderQty = 38
    OrdStatus = 39
    OrigClOrdID = 41
    PossDupFlag = 43
    Price = 44
    SecurityID = 48
    SenderCompID = 49
    SendingTime = 52
    Side = 54
    Symbol = 55
    Text = 58
    TransactTime = 60
    PossResend = 97
    ClientID = 109
    OrigSendingTime = 122
    ExecType = 150
    LeavesQty = 151
    MaturityMonthYear = 200
    PutOrCall = 201
    StrikePrice = 202
    MultiLegReportingType = 442
    TrdType = 828
    TrdMatchID = 880
    TradeID = 1003


_KINDS = {
    "0": "new", "1": "fill", "2": "fill", "F": "fill", "3": "expired", "C": "expired",
    "4": "cancelled", "5": "replaced", "8": "rejected", "D": "restated", "G": "correction",
    "H": "bust",
}  # fmt: skip
_BY_TRANSACTION = {"1": "bust", "2": "correction", "3": "status"}
_SIDES: dict[str, Side] = {
    "1": "buy",
    "3": "buy",
    "2": "sell",
    "4": "sell",
    "5": "sell",
    "6": "sell",
}
_ENDED = frozenset("2348C")


class Report(NamedTuple):
    kind: str
    sent: int
    time: int
    repeated: bool
    series: str
    side: Side
    account: str
    price: int | None
    leaves: int | None
    ordered: int
    """What is left by OrderQty and CumQty, for venues whose LeavesQty says nothing."""
    ended: bool
    last_price: int
    last_quantity: int
    fields: Fields

    def get(self, tag: Tag) -> str:
        return self.fields.get(tag, "")


class Reports:
    def __init__(self, row_count: RowCount) -> None:
        self._sent, self._transacted = Times(row_count, UTC), Times(row_count, UTC)
        self._numbers = numbers = Numbers()
        self._prices = Remembered(lambda c: venue.billionths(numbers.decimal("price", c), c))
        self._quantities = Remembered(lambda c: venue.quantity(numbers.whole("quantity", c), c))

    def read(self, fields: Fields) -> Report:
        get = fields.get
        sent = get(Tag.SendingTime) or _needed(fields, Tag.TransactTime)
        done = get(Tag.TransactTime) or get(Tag.OrigSendingTime) or sent
        last_quantity = self._quantities[get(Tag.LastQty, "0")]
        kind = _kind(fields, last_quantity)
        side = _SIDES.get(_needed(fields, Tag.Side))
        if side is None:
            raise RowFault(fields[Tag.Side], "The side (tag 54) is neither a buy nor a sell")
        if kind in ("fill", "correction") and not last_quantity:
            raise RowFault("", "The fill has no LastQty (tag 32)")
        if not (get(Tag.OrderID) or get(Tag.ClOrdID)):
            _needed(fields, Tag.OrderID)
        return Report(
            kind,
            self._sent.read(sent),
            self._transacted.read(done),
            "Y" in (get(Tag.PossDupFlag), get(Tag.PossResend)),
            self._series(fields),
            side,
            checked_code(get(Tag.Account) or get(Tag.ClientID, "")),
            self._prices[fields[Tag.Price]] if Tag.Price in fields else None,
            self._quantities[fields[Tag.LeavesQty]] if Tag.LeavesQty in fields else None,
            self._quantities[get(Tag.OrderQty, "0")] - self._quantities[get(Tag.CumQty, "0")],
            get(Tag.OrdStatus, "") in _ENDED,
            self._prices[_needed(fields, Tag.LastPx)] if kind in ("fill", "correction") else 0,
            last_quantity,
            fields,
        )

    def _series(self, fields: Fields) -> str:
        """A symbol that is only a root is completed by its month, and its strike if it has one."""
        code = fields.get(Tag.Symbol, "[N/A]")
        if code == "[N/A]":
            code = fields.get(Tag.SecurityID, "")
        found = re.match(r"(20\d\d)(0[1-9]|1[0-2])", fields.get(Tag.MaturityMonthYear, ""))
        if found and code.isalpha():
            month = date(int(found[1]), int(found[2]), 1)
            if Tag.StrikePrice in fields and Tag.PutOrCall in fields:
                strike = self._numbers.decimal("strike", fields[Tag.StrikePrice]).normalize() + 0
                right = "call" if fields[Tag.PutOrCall] == "1" else "put"
                code = option_code(code, month, strike, right)
            else:
                code = futures_code(code, month)
        return venue.symbol(code)


def _kind(fields: Fields, last_quantity: int) -> str:
    kind = _BY_TRANSACTION.get(fields.get(Tag.ExecTransType, ""))
    # Some engines mark an order's cancel or replace so too, but then they name no fill.
    of_order = Tag.ExecRefID not in fields and fields.get(Tag.ExecType) in ("4", "5")
    if kind and (kind == "status" or not of_order):
        return kind
    kind = _KINDS.get(fields.get(Tag.ExecType) or _needed(fields, Tag.OrdStatus), "status")
    # Some engines acknowledge an order with a fill of nothing.
    if kind == "fill" and not last_quantity and fields.get(Tag.OrdStatus) == "0":
        return "new"
    return kind


def _needed(fields: Fields, tag: Tag) -> str:
    if tag not in fields:
        raise RowFault("", f"The execution report has no {tag.name} (tag {tag.value})")
    return fields[tag]
