"""A maker's account may not be used for a client."""

from engine.clock import time_of_day
from engine.events import Accepted, DayStarted
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.view import View
from surveillance.rules.wording import count

CLIENT_ORDER = "maker_client_order"
_CLAUSE = "Currency Procedures 3.5; Stock Futures Procedures 3.5"
_MOST_LISTED = 20


class MakerClientOrder(Rule):
    """One alert for an account's day in a product, however many such orders it enters."""

    name = CLIENT_ORDER
    titles = {CLIENT_ORDER: "Client's order on a maker's account"}
    needs = ("accounts",)
    incidents = ("surveillance.simulator.incidents.maker_trades_for_a_client",)

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._keys: list[str] = []

    @on(Accepted)
    def _accepted(self, order: Accepted) -> None:
        if order.client and not order.bait_of and self._is_maker(order.account):
            self._flag(order)

    @on(DayStarted)
    def _day_started(self, event: DayStarted) -> None:
        while self._keys:
            self.clear(CLIENT_ORDER, self._keys.pop(), "The day ended.")

    def _is_maker(self, account: str) -> bool:
        terms, day = self.view.terms, self.view.day
        return terms.account(account).kind == "maker" or any(
            maker.account == account and day and maker.holds_on(day) for maker in terms.makers
        )

    def _flag(self, order: Accepted) -> None:
        product = self.view.product(order.series)
        scheme, key = (
            self.view.terms.schemes.get(product.maker_scheme),
            f"{order.account}/{product.root}",
        )
        known = self.flagged(CLIENT_ORDER, key)
        if known is None:
            self._keys.append(key)
        before = known.evidence if known else {}
        orders = before.get("orders", 0) + 1
        ids = [*before.get("order_ids", ()), order.order_id][:_MOST_LISTED]
        clients = list(dict.fromkeys([*before.get("clients", ()), order.client]))[:_MOST_LISTED]
        flag = Flag(
            rule=CLIENT_ORDER,
            subject=order.account,
            severity="high",
            summary=(
                f"Market-making account {order.account} entered {count(orders, 'order')} for a "
                f"client in {product.root}. A maker's account may not trade for clients."
            ),
            clause=(scheme and scheme.client_clause) or _CLAUSE,
            evidence={"orders": orders, "order_ids": ids, "clients": clients},
            facts=(
                ("Clients", ", ".join(clients)),
                ("Orders", ", ".join(ids) + (" and others" if orders > len(ids) else "")),
                (
                    "Latest",
                    f"{order.side.capitalize()} {order.quantity:,} {order.series} at "
                    + time_of_day(order.time),
                ),
            ),
            series=order.series,
            account=order.account,
        )
        self.flag(key, flag)
