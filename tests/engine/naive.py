"""The slowest plain reading of the rules, for one index future on one ordinary day.

It shares no code with the engine: a flat list of orders, sorted afresh for every question.
Times are milliseconds since midnight.
"""

from dataclasses import dataclass


def ms(clock):
    hours, minutes = clock.split(":")
    return (int(hours) * 60 + int(minutes)) * 60_000


def within(time, *periods):
    return any(ms(period[:5]) <= time < ms(period[6:]) for period in periods)


def opening_price(orders, reference):
    """Orders are (side, price, quantity). Applies the five tests of the Procedures in turn."""
    bids = [p for side, p, _ in orders if side == "buy" and p is not None]
    asks = [p for side, p, _ in orders if side == "sell" and p is not None]
    if not bids or not asks or max(bids) < min(asks):
        return None

    def totals(price):
        return (
            sum(q for side, p, q in orders if side == "buy" and (p is None or p >= price)),
            sum(q for side, p, q in orders if side == "sell" and (p is None or p <= price)),
        )

    prices = {price for price in bids + asks if min(asks) <= price <= max(bids)}
    for test in (
        lambda price: min(totals(price)),
        lambda price: -abs(totals(price)[0] - totals(price)[1]),
        lambda price: max(totals(price)),
        lambda price: 0 if reference is None else -abs(price - reference),
    ):
        best = max(map(test, prices))
        prices = {price for price in prices if test(price) == best}
    return max(prices), min(totals(max(prices)))


@dataclass(eq=False)
class Order:
    id: str
    side: str
    price: int | None
    quantity: int
    validity: str
    entered: int = 0


class Naive:
    def __init__(self, previous_close):
        self.reference = previous_close
        self.orders, self.inactive, self.trades, self.session = [], [], [], []
        self.triggers, self.trigger = [], None
        self.now = self.count = 0

    def queue(self, side):
        sign = -1 if side == "buy" else 1
        orders = [order for order in self.orders if order.side == side]
        return sorted(orders, key=lambda o: (o.price is not None, (o.price or 0) * sign, o.entered))

    def advance(self, time):
        for clock, step in (
            ("09:14", self._open), ("12:00", self._lunch), ("12:59", self._open),
            ("16:30", self._close),
        ):  # fmt: skip
            if self.now < ms(clock) <= time:
                self.now = ms(clock)
                step()
        self.now = time

    def new(self, order):
        """False if it is refused outright, here and below."""
        immediate = order.validity in ("fak", "fok")
        if self._trading():
            allowed = order.price is not None and not self._beyond(order.side, order.price)
        else:
            allocating = within(self.now, "09:11-09:13", "12:56-12:58") and order.price is None
            allowed = (self._pre_opening() or allocating) and not immediate
        if not allowed or any(o.id == order.id for o in self.orders + self.inactive):
            return False
        self._enter(order)
        return True

    def amend(self, order_id, price, quantity):
        order = self._changeable(order_id)
        if order is None or (order in self.orders and order.price is None and price is not None):
            return False
        price, quantity = price or order.price, quantity or order.quantity
        requeue = order in self.orders and (price != order.price or quantity > order.quantity)
        if requeue and price is not None and self._beyond(order.side, price):
            return False
        order.price, order.quantity = price, quantity
        if requeue:
            self.orders.remove(order)
            self._enter(order)
        return True

    def cancel(self, order_id):
        order = self._changeable(order_id)
        if order is not None:
            (self.orders if order in self.orders else self.inactive).remove(order)
        return order is not None

    def _trading(self):
        return within(self.now, "09:15-12:00", "13:00-16:30")

    def _pre_opening(self):
        return within(self.now, "08:45-09:11", "12:30-12:56")

    def _changeable(self, order_id):
        active = self.orders if self._trading() or self._pre_opening() else []
        return next((order for order in active + self.inactive if order.id == order_id), None)

    def _cooling(self):
        return self.trigger is not None and self.now < self.trigger[0] + 300_000

    def _beyond(self, side, price):
        if not self._cooling():
            return False
        return price > self.trigger[2] if side == "buy" else price < self.trigger[1]

    def _limits(self, first_price):
        if self._cooling():
            return self.trigger[1:]
        if self.trigger or not within(self.now, "09:30-12:00", "13:15-16:10"):
            return 0, 10**9
        prices = [
            price for time, price in self.session if time <= self.now // 1000 * 1000 - 300_000
        ]
        reference = prices[-1] if prices else self.session[0][1] if self.session else first_price
        return -(-reference * 95 // 100), reference * 105 // 100

    def _enter(self, order):
        self.count += 1
        order.entered = self.count
        plan, left = [], order.quantity
        if self._trading():
            for other in self.queue("sell" if order.side == "buy" else "buy"):
                gap = order.price - other.price
                if left and (gap >= 0 if order.side == "buy" else gap <= 0):
                    plan.append(other)
                    left -= min(left, other.quantity)
        if order.validity == "fok" and left:
            return
        lower, upper = self._limits(plan[0].price if plan else 0)
        stop = next((other for other in plan if not lower <= other.price <= upper), None)
        if stop is not None:
            plan = [] if order.validity == "fok" else plan[: plan.index(stop)]
        for other in plan:
            self._trade(*sorted((order, other), key=lambda o: o.side), other.price)
        if stop is None:
            if order.quantity and order.validity == "day":
                self.orders.append(order)
        elif not self._cooling():
            self.trigger = (self.now, lower, upper)
            self.triggers.append(self.trigger)
            side = "buy" if stop.price > upper else "sell"
            self.orders = [
                o for o in self.orders if o.side != side or not self._beyond(side, o.price)
            ]

    def _trade(self, buy, sell, price):
        quantity = min(buy.quantity, sell.quantity)
        buy.quantity -= quantity
        sell.quantity -= quantity
        self.trades.append((buy.id, sell.id, price, quantity))
        self.session.append((self.now, price))
        self.orders = [order for order in self.orders if order.quantity]

    def _open(self):
        found = opening_price([(o.side, o.price, o.quantity) for o in self.orders], self.reference)
        while found:
            price = found[0]
            buys = [o for o in self.queue("buy") if (o.price or price) >= price]
            sells = [o for o in self.queue("sell") if (o.price or price) <= price]
            if not buys or not sells:
                break
            self._trade(buys[0], sells[0], price)
        for side in ("buy", "sell"):
            best = next((o.price for o in self.queue(side) if o.price), None)
            for order in [o for o in self.queue(side) if o.price is None]:
                order.price = found[0] if found else best
                if order.price is None:
                    self.orders.remove(order)
                    self.inactive.append(order)

    def _lunch(self):
        self.reference = self.session[-1][1] if self.session else None
        self.session, self.trigger = [], None

    def _close(self):
        self.orders, self.inactive = [], []
