"""The firm's fills as trades, each counted once, with their busts and corrections."""

from collections.abc import Callable, Iterator

from msgspec.structs import replace

from engine.clock import HOUR, MINUTE, SECOND
from engine.events import Event, Traded, TradeStruck
from surveillance.readers import row_warnings
from surveillance.readers.fix.memory import Fill, Half, Order, index, surplus, unindex
from surveillance.readers.fix.reports import TRADE_CAPTURE, Report
from surveillance.readers.reading import Reading

OTHER_SIDE_WITHIN = 5 * SECOND
_IDS_LAST = 8 * HOUR


class Fills:
    """`withdraw` takes back a trade that has not been given out yet, and says if it could."""

    def __init__(
        self, reading: Reading, emit: Callable[[Event], None], withdraw: Callable[[Traded], bool]
    ) -> None:
        self._row_count, self._emit, self._withdraw = reading.row_count, emit, withdraw
        self._memory, self._fix = reading.memory, reading.memory.fix

    def is_known(self, report: Report) -> bool:
        """It was reported before: it is a resend, or on a second session or kind of message."""
        channel, doubtful = (report.sender, report.message_type), False
        for key, fill in self._named([*_names(report), *report.refers_to]):
            if (fill.price, fill.quantity) != (report.last_price or 0, report.last_quantity):
                continue
            if not _agree(fill.side, report.side) or (
                report.identified and not _agree(fill.series, report.series)
            ):
                continue
            own = [told[2] for told in fill.told if told[:2] == channel]
            again = _is_resend(report, fill, own) if own else _is_copy(report, fill)
            if again or _confirms(report, fill):
                self._note(report, key)
                return True
            same_id = report.execution_id and any(t[2] == report.execution_id for t in fill.told)
            near = abs(report.time - fill.time) < (HOUR if same_id else 1)
            doubtful |= not own and near
        if doubtful:
            self._row_count.warnings[row_warnings.LOOKS_REPEATED] += 1
        return False

    def add(self, report: Report, order_id: str, order: Order | None) -> int:
        """Returns the fill's key in the memory."""
        memory, fix = self._memory, self._fix
        account = report.account or (order.account if order else "") or report.client
        memory.trades += 1
        trade = Traded(
            memory.now, report.series, memory.trades, report.last_price or 0, report.last_quantity,
            None, None, "", "",
        )  # fmt: skip
        trade.kind = "block" if report.block else "combination" if report.leg else "book"
        key = self._other_side(report, trade) or trade.trade_id
        if first := fix.trades.get(key):
            if report.message_type != TRADE_CAPTURE:
                self._row_count.warnings[row_warnings.BOTH_SIDES] += 1
            trade = replace(first, time=trade.time, trade_id=trade.trade_id)
            if not self._withdraw(first):
                # It is printed again, and its first side's order must not shrink a second time.
                self._emit(TradeStruck(trade.time, trade.series, first, "Its other side followed"))
                trade.buy_order = trade.sell_order = None
        if report.side == "buy":
            trade.buy_order, trade.buy_account = order_id or None, account
        elif report.side == "sell":
            trade.sell_order, trade.sell_account = order_id or None, account
        if not (account and report.side):
            self._row_count.warnings[row_warnings.NOBODY] += 1
        fix.trades[key] = trade
        self._emit(trade)
        return self.remember(report, account, key)

    def remember(self, report: Report, account: str, trade: int = 0) -> int:
        fix = self._fix
        fix.last_fill += 1
        fix.fills[fix.last_fill] = Fill(
            report.series, report.side, report.last_price or 0, report.last_quantity, account,
            report.order_id, report.client_order_id, report.filled, report.time, report.exact,
            trade, outright=not (report.leg or report.spread),
        )  # fmt: skip
        self._note(report, fix.last_fill)
        for key in surplus(fix.fills):
            fill = fix.fills.pop(key)
            fix.trades.pop(fill.trade, None)
            for name in fill.names:
                unindex(fix.fill_names, name, key)
        return fix.last_fill

    def adopt(self, leg: Report, key: int) -> None:
        """The leg was booked from its summary. Its own report knows its side better."""
        if key in self._fix.fills:
            self._note(leg, key)
            self._change(leg, self._fix.fills[key])

    def strike(self, report: Report) -> int | None:
        """Bust or correct. The change in the quantity filled, or None if there is no such fill."""
        found = self._referred_to(report)
        if found is None:
            return None
        self._note(report, found[0], told=False)
        return self._change(report, found[1])

    def _change(self, report: Report, fill: Fill) -> int:
        memory = self._memory
        old = self._fix.trades.get(fill.trade)
        if old is None:
            return 0  # The report to the other side, or on another session, came first.
        if report.kind == "bust":
            del self._fix.trades[fill.trade]
            self._emit(TradeStruck(memory.now, old.series, old, "Busted by the venue"))
            return -old.quantity
        new = replace(old, price=report.last_price or 0, quantity=report.last_quantity)
        if report.series and report.identified:
            new.series = report.series
        if report.side and fill.side and report.side != fill.side:
            fill.side = report.side
            new.buy_order, new.sell_order = old.sell_order, old.buy_order
            new.buy_account, new.sell_account = old.sell_account, old.buy_account
        if report.account and fill.side:
            setattr(new, f"{fill.side}_account", report.account)
        if new != old:
            memory.trades += 1
            new.time, new.trade_id, new.moves_book = memory.now, memory.trades, False
            self._fix.trades[fill.trade] = new
            self._emit(TradeStruck(memory.now, old.series, old, "Corrected by the venue"))
            self._emit(new)
        return new.quantity - old.quantity

    def forget_halves(self) -> None:
        halves, since = self._fix.halves, self._memory.now - OTHER_SIDE_WITHIN
        self._fix.halves = {
            name: found for name, found in halves.items() if found[-1].time >= since
        }

    def _other_side(self, report: Report, trade: Traded) -> int:
        ids = report.match_ids or ((report.sender, report.report_id) if report.report_id else ())
        if not (ids and report.side):
            return 0
        match = ids[0] if report.match_ids else " ".join(ids)
        terms, halves = f"{match} {trade.series} {trade.price} {trade.quantity}", self._fix.halves
        opposite = f"{terms} {report.side != 'buy'}"
        while waiting := halves.get(opposite):
            half = waiting.pop(0)
            if not waiting:
                del halves[opposite]
            if trade.time - half.time <= OTHER_SIDE_WITHIN and half.trade in self._fix.trades:
                return half.trade
        mine = halves.setdefault(f"{terms} {report.side == 'buy'}", [])
        mine.append(Half(trade.time, trade.trade_id))
        return 0

    def _named(self, names: list[str]) -> Iterator[tuple[int, Fill]]:
        """The latest first."""
        fix = self._fix
        for name in names:
            for key in reversed(fix.fill_names.get(name, ())):
                yield key, fix.fills[key]

    def _note(self, report: Report, key: int, told: bool = True) -> None:
        fill = self._fix.fills[key]
        for name in _names(report):
            if name not in fill.names:
                fill.names += (name,)
                index(self._fix.fill_names, name, key)
        telling = (report.sender, report.message_type, report.execution_id or report.report_id)
        if told and telling not in fill.told:
            fill.told += (telling,)

    def _referred_to(self, report: Report) -> tuple[int, Fill] | None:
        # With no reference, a cancel or a correction carries the trade's own id.
        own_ids = (report.execution_id, report.report_id, *report.match_ids)
        for names in (report.refers_to, own_ids):
            fills = [
                (key, fill)
                for key, fill in self._named([name for name in names if name])
                if fill.trade and _may_strike(report, fill)
            ]
            if fills:
                return max(fills, key=lambda found: _likeness(report, found[1]))
        return None


def _names(report: Report) -> list[str]:
    names = [name for name in (report.execution_id, report.report_id, *report.match_ids) if name]
    if order_id := report.order_id or report.client_order_id:
        names.append(f"{order_id} {report.time}")
    return names


def _agree(one: object, other: object) -> bool:
    return not (one and other) or one == other


def _is_resend(report: Report, fill: Fill, earlier_ids: list[str]) -> bool:
    if (report.execution_id or report.report_id) not in earlier_ids:
        return False
    if not (_agree(fill.order_id, report.order_id) and _agree(fill.filled, report.filled)):
        return False
    if not (report.execution_id or report.report_id or report.filled):
        return report.repeated  # Two fills may be alike in all that they say.
    # A venue may start its ExecIDs again each day.
    untimed = report.repeated and not (report.exact and fill.exact)
    return untimed or abs(report.time - fill.time) < HOUR


def _confirms(report: Report, fill: Fill) -> bool:
    """A trade capture report has an id of its own each time that it tells of the same trade."""
    return (
        report.message_type == TRADE_CAPTURE
        and any(name in fill.names for name in (*report.refers_to, report.trade_id))
        and any(sender == report.sender for sender, _, _ in fill.told)
        and _agree(fill.account, report.account)
        and _agree(fill.order_id, report.order_id)
        and (not report.execution_id or report.execution_id in fill.names or bool(report.refers_to))
        and abs(report.time - fill.time) < _IDS_LAST
    )


def _is_copy(report: Report, fill: Fill) -> bool:
    """Two brokers may use one ExecID, so all else that both reports give must agree too."""
    if not (_agree(fill.account, report.account) and _agree(fill.filled, report.filled)):
        return False
    same_broker = any(sender == report.sender for sender, _, _ in fill.told)
    within = HOUR if same_broker else SECOND if report.exact and fill.exact else MINUTE
    if abs(report.time - fill.time) > within:
        return False
    orders = ((fill.order_id, report.order_id), (fill.client_order_id, report.client_order_id))
    compared = [one == other for one, other in orders if one and other]
    if compared and not any(compared):
        return False
    ids = (report.execution_id, report.report_id, *report.match_ids)
    if any(name in fill.names for name in ids):
        return True
    # All that they share is the order and the time. Two ExecIDs of one kind are two fills.
    return not any(
        kind == report.message_type and name and (report.execution_id or report.report_id)
        for _, kind, name in fill.told
    )


def _may_strike(report: Report, fill: Fill) -> bool:
    alike = _agree(fill.side, report.side) and (
        not report.identified or _agree(fill.series, report.series)
    )
    if any(sender == report.sender for sender, _, _ in fill.told):
        # A correction may put the side or the series right.
        return alike or (report.kind == "correction" and bool(report.refers_to) and not report.leg
                         and _agree(fill.order_id, report.order_id))  # fmt: skip
    return alike and _agree(fill.account, report.account) and _agree(fill.order_id, report.order_id)


def _likeness(report: Report, fill: Fill) -> tuple[bool, ...]:
    return (
        any(sender == report.sender for sender, _, _ in fill.told),
        (fill.series, fill.side) == (report.series, report.side),
        fill.order_id == report.order_id,
        (fill.price, fill.quantity) == (report.last_price, report.last_quantity),
    )
