"""The firm's live orders, followed through their changing ids and across sessions."""

from collections.abc import Callable

from engine.clock import HOUR
from engine.events import Accepted, Amended, Cancelled, Event
from surveillance.readers import row_warnings
from surveillance.readers.fix.memory import Order, index, surplus, unindex
from surveillance.readers.fix.reports import Report
from surveillance.readers.reading import Reading

_IDS_LAST = 8 * HOUR
"""After so long a silence, a new order under an old order's id is another order."""


class Orders:
    def __init__(self, reading: Reading, emit: Callable[[Event], None]) -> None:
        self._row_count, self._emit = reading.row_count, emit
        self._memory, self._fix = reading.memory, reading.memory.fix

    def find(self, report: Report) -> int:
        """The order's key in the memory, or 0."""
        fix = self._fix
        for name in _names(report):
            for key in reversed(fix.order_names.get(name, ())):
                order = fix.orders[key]
                if not _is_of(report, order):
                    continue
                if report.kind == "new" and _is_reused(report, order):
                    self.end(key, lapsed=True)
                    continue
                return key
        return 0

    def note(self, report: Report, key: int) -> None:
        """A replace gives an order another ClOrdID, and some venues another OrderID."""
        order, names = self._fix.orders[key], self._fix.order_names
        order.time = self._memory.now
        if report.sender not in order.senders:
            order.senders += (report.sender,)
        if new := [name for name in _names(report) if name not in order.names]:
            for name in new:
                index(names, name, key)
            for name in order.names[2:-4]:  # The first names, and the latest, are enough.
                unindex(names, name, key)
            order.names = (*order.names[:2], *order.names[2:][-4:], *new)

    def state(self, report: Report, key: int) -> None:
        """The report gives the order's price and what is left of it."""
        order = self._fix.orders.get(key)
        # Some venues' LeavesQty says nothing.
        left = report.ordered - (report.filled or 0)
        quantity = report.leaves or (left if report.leaves is None or report.kind == "new" else 0)
        if order is None:
            if quantity > 0 and not (report.ended and report.leaves is None):
                self._enter(report, quantity)
        elif report.kind == "replaced" and report.leaves == 0 and report.ended:
            self.end(key, report.text)
        else:
            price = order.price if report.price is None else report.price
            self.amend(order, price, quantity if quantity > 0 else order.quantity)

    def amend(self, order: Order, price: int | None, quantity: int) -> None:
        if (price, quantity) != (order.price, order.quantity):
            keeps_priority = price == order.price and quantity <= order.quantity
            order.price, order.quantity = price, quantity
            self._emit(Amended(
                self._memory.now, order.series, order.order_id, order.account, order.side, price,
                quantity, keeps_priority,
            ))  # fmt: skip

    def end(self, key: int, reason: str = "", lapsed: bool = False) -> None:
        order = self._fix.orders.pop(key)
        for name in order.names:
            unindex(self._fix.order_names, name, key)
        if order.quantity > 0:
            self._emit(Cancelled(
                self._memory.now, order.series, order.order_id, order.account, order.quantity,
                "lapsed" if lapsed else "participant", reason,
            ))  # fmt: skip

    def unique_id(self, report: Report) -> str:
        """Two brokers may give one id to two orders, which a book must keep apart."""
        fix, order_id = self._fix, report.order_id or report.client_order_id
        taken = {
            fix.orders[key].order_id
            for kind in "OC"
            for key in fix.order_names.get(kind + order_id, ())
            if fix.orders[key].series == report.series
        }
        unique, number = order_id, 1
        while unique in taken:
            number += 1
            unique = f"{order_id} ({number})"
        return unique

    def _enter(self, report: Report, quantity: int) -> None:
        fix, now = self._fix, self._memory.now
        if not (report.series and report.side):
            self._row_count.warnings[row_warnings.NO_BOOK] += 1
            return
        order = Order(
            self.unique_id(report), report.series, report.side, report.account or report.client,
            report.price, quantity, report.filled or 0, now,
        )  # fmt: skip
        fix.last_order += 1
        fix.orders[fix.last_order] = order
        self.note(report, fix.last_order)
        self._emit(Accepted(
            now, order.series, order.order_id, order.account, order.side, order.price, quantity,
            report.validity,
        ))  # fmt: skip
        if oldest := surplus(fix.orders):
            self._row_count.warnings[row_warnings.FORGOTTEN] += 1
            for key in oldest:
                self.end(key, "Forgotten by the reader", lapsed=True)


def _names(report: Report) -> list[str]:
    names = ["O" + report.order_id] if report.order_id else []
    if report.previous_client_order_id:
        names.append("C" + report.previous_client_order_id)
    if report.client_order_id and report.client_order_id != report.previous_client_order_id:
        names.append("C" + report.client_order_id)
    return names


def _is_of(report: Report, order: Order) -> bool:
    """Ids may be unique only within a series, a side, an account or a broker."""
    if report.side not in (None, order.side) and not report.spread:
        return False
    # Later reports may name the instrument less fully than the first, or not at all.
    vague = not report.series or not report.identified or report.spread
    if report.series != order.series:
        another = report.kind == "fill" and _has_other_client_id(report, order)
        if another or not (vague and report.sender in order.senders):
            return False
    same_account = not (report.account and order.account) or report.account == order.account
    same_id = "O" + report.order_id in order.names
    if report.sender in order.senders:
        # Two orders that were entered with one ClOrdID are still two.
        return same_id or (
            same_account and not (report.kind == "new" and _has_other_id(report, order))
        )
    if not same_account:
        return False
    if report.kind == "new":  # A drop copy of the order's entry, or another broker's order?
        agrees = report.price == order.price and report.ordered in (
            0,
            order.quantity + order.filled,
        )
        return (
            agrees and not _has_other_id(report, order) and not _has_other_client_id(report, order)
        )
    return not _has_other_client_id(report, order) and (
        report.kind == "replaced" or not _has_other_id(report, order)
    )


def _has_other_id(report: Report, order: Order) -> bool:
    own = [name[1:] for name in order.names if name[0] == "O"]
    return bool(own and report.order_id) and report.order_id not in own


def _has_other_client_id(report: Report, order: Order) -> bool:
    own = {name[1:] for name in order.names if name[0] == "C"}
    given = {report.client_order_id, report.previous_client_order_id} - {""}
    return bool(own and given) and not own & given


def _is_reused(report: Report, order: Order) -> bool:
    """Ids may start again each day, and a day order's lapse is often not reported."""
    return report.time - order.time > _IDS_LAST and (
        _has_other_client_id(report, order) or report.validity == "day"
    )
