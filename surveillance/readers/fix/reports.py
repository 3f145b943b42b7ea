"""What an execution report or a trade capture report says, in the same words for FIX 4.0 to 5.0."""

from datetime import UTC
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from engine.clock import HOUR
from engine.commands import Side, Validity
from surveillance.readers import row_warnings, venue
from surveillance.readers.fix import instruments, kinds
from surveillance.readers.fix.messages import Fields, Message, Pairs, fields_of, group
from surveillance.readers.fix.tags import NAMES, Tag
from surveillance.readers.reading import Reading
from surveillance.readers.row_count import RowFault
from surveillance.readers.times import Times
from surveillance.readers.values import Numbers, Remembered, checked_code

EXECUTION_REPORT, TRADE_CAPTURE = "8", "AE"

_SIDES: dict[str, Side | None] = {
    **dict.fromkeys("13B", "buy"),
    **dict.fromkeys("2456CH", "sell"),
    **dict.fromkeys("789ADEFG", None),  # Undisclosed, crosses, funds and loans.
}
_OPPOSITE: dict[Side | None, Side] = {"buy": "sell", "sell": "buy"}
_AS_DEFINED = ("B", "C")
_VALIDITIES: dict[str | None, Validity] = {"1": "gte", "3": "fak", "4": "fok", "6": "gtd"}
_ENDED = frozenset("2348C")
_NO_ID = frozenset({"NONE", "N/A", "NA", "UNKNOWN", "0", "-1"})
_ACCOUNT_ROLES, _CLIENT_ROLE = ("24", "38", "83"), "3"
_LEG, _WHOLE_SPREAD, _BLOCK, _MARKET = "2", "3", "1", "1"
_OF_A_SIDE = frozenset({
    Tag.Side, Tag.OrderID, Tag.ClOrdID, Tag.Account, Tag.ClientID, Tag.SideLastQty, Tag.SideExecID,
})  # fmt: skip
_ECHOED = frozenset({Tag.Side, Tag.Price, Tag.OrderQty, Tag.LeavesQty, *instruments.TAGS})
"""A rejection repeats these as they were sent, and they may be why it was rejected."""
_NO_TIME = ("0000", "0001", "1899", "1900", "1970")
_LINKS = (Tag.OrderID, Tag.ClOrdID, Tag.SecondaryExecID, Tag.TradeLinkID, Tag.TrdMatchID)
_NINE_DECIMALS = Decimal("1e-9")


class Unusable(Exception):
    """The message is legal FIX, but says what no event can."""


class Report(Struct, array_like=True, gc=False):
    """About one side of one order or trade. An id that is absent or a placeholder is blank."""

    kind: str
    message_type: str
    sender: str
    session: str
    sent: int
    time: int
    exact: bool
    """The time is a TransactTime."""
    repeated: bool
    series: str
    identified: bool
    side: Side | None
    account: str
    client: str
    """Stands for the account if neither the report nor its order names one."""
    order_id: str
    client_order_id: str
    previous_client_order_id: str
    execution_id: str
    price: int | None
    validity: Validity
    leaves: int | None
    ordered: int
    filled: int | None
    ended: bool
    last_price: int | None
    last_quantity: int
    text: str
    block: bool = False
    spread: bool = False
    """The instrument is a whole spread, in which nobody holds a position."""
    leg: bool = False
    report_id: str = ""
    match_ids: tuple[str, ...] = ()
    """The trade's own, which both its sides carry."""
    refers_to: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    """What ties a spread's fill to those of its legs."""
    legs: "tuple[Report, ...]" = ()
    """Of a spread's fill, if it gives the price of every one."""
    trade_id: str = ""


class Reports:
    def __init__(self, reading: Reading) -> None:
        self._row_count = row_count = reading.row_count
        self.sending_times, self._transacted = Times(row_count, UTC), Times(row_count, UTC)
        self._instruments = instruments.Instruments(
            reading.rulebook, reading.memory.fix.instruments
        )
        self._numbers = Numbers()
        self._prices, self._quantities = Remembered(self._price), Remembered(self._quantity)

    def read(self, message: Message) -> list[Report]:
        fields, pairs = message.fields, message.pairs
        if fields[Tag.MsgType] == EXECUTION_REPORT:
            try:
                return [self._report(fields, pairs, pairs)]
            except (RowFault, Unusable):
                if not kinds.is_rejection(fields):
                    raise
                rest = {tag: value for tag, value in fields.items() if tag not in _ECHOED}
                return [self._report(rest, pairs, pairs)]
        sides = group(pairs, Tag.NoSides) or [pairs]
        shared = {tag: value for tag, value in fields.items() if tag not in _OF_A_SIDE}
        reports = []
        for side in sides:
            own = fields_of(side)
            # With one side, it does not matter where in the message its fields stand.
            whole = fields if len(sides) == 1 else shared | {t: own[t] for t in _OF_A_SIDE & {*own}}
            reports.append(self._report(whole, pairs, pairs if len(sides) == 1 else side))
        # The other side of the trade is often there only as a firm's name.
        return [r for r in reports if r.account or r.client or r.order_id] or reports

    def learn(self, fields: Fields) -> None:
        """From a security definition, what its SecurityID stands for."""
        self._instruments.identify(fields)

    def _report(self, fields: Fields, pairs: Pairs, parties: Pairs) -> Report:
        get, quantities = fields.get, self._quantities
        capture = fields[Tag.MsgType] == TRADE_CAPTURE
        last_quantity = quantities[get(Tag.SideLastQty) or get(Tag.LastQty, "0")]
        kind = kinds.of_capture(fields) if capture else kinds.of_execution(fields, last_quantity)
        side, reporting = get(Tag.Side, ""), get(Tag.MultiLegReportingType)
        if side and side not in _SIDES:
            raise RowFault(side, "The side (tag 54) is neither a buy nor a sell")
        legs = group(pairs, Tag.NoLegs) if Tag.NoLegs in fields and reporting != _LEG else []
        whole = reporting == _WHOLE_SPREAD or side in _AS_DEFINED or len(legs) > 1
        instrument = self._instruments.identify(fields, whole and reporting != _LEG)
        sent, time, exact = self._times(fields)
        account, client = _accounts(fields, parties)
        filled = quantities[fields[Tag.CumQty]] if Tag.CumQty in fields else None
        priced = Tag.Price in fields and get(Tag.OrdType) != _MARKET
        sender = get(Tag.SenderCompID, "")
        report = Report(
            kind, fields[Tag.MsgType], sender, session_of(fields), sent, time, exact,
            get(Tag.PossDupFlag) == "Y" or get(Tag.PossResend) == "Y",
            instrument.series, instrument.identified, _SIDES.get(side), account, client,
            _id(get(Tag.OrderID)), _id(get(Tag.ClOrdID)), _id(get(Tag.OrigClOrdID)),
            _id(get(Tag.SideExecID) or get(Tag.ExecID)),
            self._prices[fields[Tag.Price]] if priced else None,
            _VALIDITIES.get(get(Tag.TimeInForce), "day"),
            quantities[fields[Tag.LeavesQty]] if Tag.LeavesQty in fields else None,
            quantities[get(Tag.OrderQty, "0")], filled, get(Tag.OrdStatus, "") in _ENDED,
            None, last_quantity, get(Tag.Text, ""), spread=instrument.spread,
        )  # fmt: skip
        if last_quantity or kind in kinds.OF_A_TRADE:
            self._add_trade(report, fields, legs)
        return report

    def _add_trade(self, report: Report, fields: Fields, legs: list[Pairs]) -> None:
        get, spread = fields.get, report.spread
        # An order's first fill is at its average price.
        first = report.filled == report.last_quantity
        if price := get(Tag.LastPx) or (first and get(Tag.AvgPx)):
            report.last_price = self._prices[price]
        if report.kind in ("fill", "correction") and not spread:
            if not report.last_quantity:
                raise RowFault("", "The fill has no LastQty (tag 32)")
            if report.last_price is None:
                needed(fields, Tag.LastPx)
        report.block = get(Tag.TrdType) == _BLOCK
        report.leg = not spread and get(Tag.MultiLegReportingType) == _LEG
        report.report_id, report.trade_id = _id(get(Tag.TradeReportID)), _id(get(Tag.TradeID))
        report.match_ids = _ids(fields, Tag.TrdMatchID, Tag.TradeID)
        report.refers_to = _ids(fields, Tag.ExecRefID, Tag.TradeReportRefID, Tag.OrigTradeID)
        if spread or report.leg:
            report.links = (*_ids(fields, *_LINKS), f"{report.account} {report.time}")
        if spread:
            found = [self._leg(report, fields_of(leg)) for leg in legs]
            report.legs = tuple(filter(None, found)) if all(found) else ()
            if report.legs and report.side == "sell" and get(Tag.Side) not in _AS_DEFINED:
                self._row_count.warnings[row_warnings.SOLD_SPREAD] += 1  # Brokers differ on this.

    def _leg(self, summary: Report, leg: Fields) -> Report | None:
        side, price = _SIDES.get(leg.get(Tag.LegSide, "")), leg.get(Tag.LegLastPx)
        named = zip(instruments.TAGS, instruments.LEG_TAGS, strict=True)
        instrument = self._instruments.identify(
            {Tag.SenderCompID: summary.sender} | {tag: leg[own] for tag, own in named if own in leg}
        )
        if not (side and price and instrument.series):
            return None
        if Tag.LegLastQty in leg:
            quantity = self._quantities[leg[Tag.LegLastQty]]
        elif Tag.LegRatioQty in leg or Tag.LegQty not in leg:
            quantity = summary.last_quantity * self._quantities[leg.get(Tag.LegRatioQty, "1")]
        else:  # In an execution report LegQty is of the whole order.
            quantity = self._quantities[leg[Tag.LegQty]]
            if summary.ordered and summary.message_type == EXECUTION_REPORT:
                quantity = quantity * summary.last_quantity // summary.ordered
        if summary.side == "sell":  # A leg's side is that of a spread that is bought.
            side = _OPPOSITE[side]
        return None if not quantity else replace(
            summary, series=instrument.series, identified=instrument.identified, side=side,
            last_price=self._prices[price], last_quantity=venue.quantity(quantity, str(quantity)),
            spread=False, leg=True, filled=None, leaves=None,
        )  # fmt: skip

    def _times(self, fields: Fields) -> tuple[int, int, bool]:
        get = fields.get
        sent = self.sending_times.read(get(Tag.SendingTime) or needed(fields, Tag.TransactTime))
        if (done := get(Tag.TransactTime)) and not done.startswith(_NO_TIME):
            time = self._transacted.read(done)
            if time - sent < HOUR // 2:
                return sent, time, True
            self._row_count.warnings[row_warnings.LOCAL_TIME] += 1
        first_sent = get(Tag.OrigSendingTime)
        return sent, min(self._transacted.read(first_sent), sent) if first_sent else sent, False

    def _price(self, cell: str) -> int:
        """Some engines print a binary float, such as 6.8500000000000005."""
        price = self._numbers.decimal("price", cell)
        return venue.billionths(
            price.quantize(_NINE_DECIMALS) if abs(price) < 1e10 else price, cell
        )

    def _quantity(self, cell: str) -> int:
        if (number := self._numbers.decimal("quantity", cell)) != number.to_integral_value():
            raise Unusable(row_warnings.FRACTIONAL)
        return venue.quantity(self._numbers.whole("quantity", cell), cell)


def session_of(fields: Fields) -> str:
    return f"{fields.get(Tag.SenderCompID, '')}→{fields.get(Tag.TargetCompID, '')}"


def needed(fields: Fields, tag: str) -> str:
    if tag not in fields:
        raise RowFault("", f"The report has no {NAMES[tag]} (tag {tag})")
    return fields[tag]


def _id(value: str | None) -> str:
    return "" if value is None or value in _NO_ID else value


def _ids(fields: Fields, *tags: str) -> tuple[str, ...]:
    return tuple(found for tag in tags if (found := _id(fields.get(tag))))


def _accounts(fields: Fields, pairs: Pairs) -> tuple[str, str]:
    """The account, and the client."""
    account, client = fields.get(Tag.Account), fields.get(Tag.ClientID)
    if not account and (Tag.PartyID in fields or Tag.RootPartyID in fields):
        roles: dict[str, str] = {}
        party = ""
        for tag, value in pairs:
            if tag in (Tag.PartyID, Tag.RootPartyID):
                party = value
            elif tag in (Tag.PartyRole, Tag.RootPartyRole):
                roles.setdefault(value.strip(), party)
        account = next(filter(None, map(roles.get, _ACCOUNT_ROLES)), None)
        client = client or roles.get(_CLIENT_ROLE)
    return checked_code(account or ""), checked_code(client) if client else ""
