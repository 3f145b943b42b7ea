"""A maker's account may not be used for a client."""

from engine.clock import time_of_day
from engine.events import (
    Accepted,
    BulletinPosted,
    DayStarted,
    NonStandardEntered,
    SeriesEvent,
    Traded,
)
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.messages import Message, plural
from surveillance.rules.view import View

CLIENT_ORDER = "maker_client_order"
_CLAUSE = "Currency Procedures 3.5; Stock Futures Procedures 3.5"
_MOST_LISTED = 20


class MakerClientOrder(Rule):
    """One alert for an account's day in a product, however many such orders it enters."""

    name = CLIENT_ORDER
    titles = {CLIENT_ORDER: "Client's order on a maker's account"}
    needs = ("accounts",)
    incidents = ("surveillance.rules.makers.demo.trades_for_a_client",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._keys: list[str] = []
        self._next_leg = 0
        """The number that a further leg of the deal just counted will have."""

    @on(Accepted)
    def _accepted(self, order: Accepted) -> None:
        if order.client and not order.bait_of:
            what = _side(order.side == "buy", order.quantity, order.series)
            self._see(order, order.account, order.client, order.order_id, what)

    @on(NonStandardEntered, BulletinPosted)
    def _combination(self, order: NonStandardEntered | BulletinPosted) -> None:
        self._see(order, order.account, order.client, order.order_id, order.legs)

    @on(Traded)
    def _traded(self, trade: Traded) -> None:
        """A block trade, or the taking of a posted strategy, has no order of its own."""
        if not (trade.buy_client or trade.sell_client) or trade.kind not in ("block", "bulletin"):
            return
        if trade.trade_id != self._next_leg:
            for buys, account, client, order in (
                (True, trade.buy_account, trade.buy_client, trade.buy_order),
                (False, trade.sell_account, trade.sell_client, trade.sell_order),
            ):
                if trade.kind == "block" or not order:
                    what = _side(buys, trade.quantity, trade.series)
                    self._see(trade, account, client, order or f"trade-{trade.trade_id}", what)
        self._next_leg = trade.trade_id + 1 if trade.more else 0

    @on(DayStarted)
    def _day_started(self, event: DayStarted) -> None:
        while self._keys:
            self.clear(CLIENT_ORDER, self._keys.pop(), Message("The day ended."))

    def _is_maker(self, account: str) -> bool:
        terms, day = self.view.terms, self.view.day
        return terms.account(account).kind == "maker" or any(
            maker.account == account and day and maker.holds_on(day) for maker in terms.makers
        )

    def _see(self, event: SeriesEvent, account: str, client: str, order_id: str, what: str) -> None:
        if not client.strip() or not self._is_maker(account):
            return
        product = self.view.product(event.series)
        scheme, key = self.view.terms.schemes.get(product.maker_scheme), f"{account}/{product.root}"
        known = self.flagged(CLIENT_ORDER, key)
        if known is None:
            self._keys.append(key)
        before = known.evidence if known else {}
        orders = before.get("orders", 0) + 1
        ids = [*before.get("order_ids", ()), order_id][:_MOST_LISTED]
        clients = list(dict.fromkeys([*before.get("clients", ()), client]))[:_MOST_LISTED]
        listed = ", ".join(ids)
        if orders > len(ids):
            listed = Message("{orders} and others", orders=listed)
        summary = plural(
            "Market-making account {account} entered {count} order for a client in {product}. "
            "A maker's account may not trade for clients.",
            "Market-making account {account} entered {count} orders for a client in {product}. "
            "A maker's account may not trade for clients.",
            orders, account=account, product=product.root,
        )  # fmt: skip
        latest = Message("{order} at {time}", order=what, time=time_of_day(event.time))
        flag = Flag(
            rule=CLIENT_ORDER,
            subject=account,
            severity="high",
            summary=summary,
            clause=(scheme and scheme.client_clause) or _CLAUSE,
            evidence={"orders": orders, "order_ids": ids, "clients": clients},
            facts=(
                (Message("Clients"), ", ".join(clients)),
                (Message("Orders"), listed),
                (Message("Latest"), latest),
            ),
            series=event.series,
            account=account,
        )
        self.flag(key, flag)


def _side(buys: bool, quantity: int, series: str) -> Message:
    if buys:
        return Message("Buy {quantity} {series}", quantity=quantity, series=series)
    return Message("Sell {quantity} {series}", quantity=quantity, series=series)
