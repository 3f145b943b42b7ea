"""Random pre-opens: the definition with no short cuts, and what must never remove an alert."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
from msgspec.structs import replace

from engine.book.mirror import Resting
from engine.rulebook.extended import product_type
from surveillance.rules.obvious_error.definition import Auction
from surveillance.rules.obvious_error.pre_open import PreOpen
from surveillance.rules.obvious_error.suspects import remembered, suspects

PRODUCT = product_type()(root="X", tick=Decimal(1), max_order_quantity=100)
LARGE = 50
SIDES = ("buy", "sell")


def random_order(chance, number, spread, accounts):
    wild = chance.random() < 0.15
    return Resting(
        str(number),
        f"A{chance.randrange(accounts)}",
        chance.choice(SIDES),
        None if chance.random() < 0.1 else 1000 + chance.randint(-spread, spread) * (1 + 6 * wild),
        chance.choice([1, 2, 3, 5, 10, 60 if wild else 4]),
        number,
    )


def ids(found):
    return {order.order_id for each in found.values() for order in each.orders}


def opening_price(orders, reference):
    limits = {s: [o.price for o in orders if o.side == s and o.price] for s in SIDES}
    if not all(limits.values()) or max(limits["buy"]) < min(limits["sell"]):
        return None

    def merit(price):
        buys = sum(o.quantity for o in orders if o.side == "buy" and (o.price or price) >= price)
        sells = sum(o.quantity for o in orders if o.side == "sell" and (o.price or price) <= price)
        return min(buys, sells), -abs(buys - sells), -abs(price - (reference or price)), price

    prices = {*limits["buy"], *limits["sell"]}
    return max((p for p in prices if min(limits["sell"]) <= p <= max(limits["buy"])), key=merit)


def through(order, price):
    """In percent."""
    return Fraction((order.price or price) - price, price) * (100 if order.side == "buy" else -100)


class Definition:
    """The manual's tests, with every order and every set tried in full."""

    def __init__(self, orders, reference):
        self.orders, self.reference = orders, reference
        self.price = opening_price(orders, reference)

    def where(self, **fields):
        return [o for o in self.orders if all(getattr(o, k) == v for k, v in fields.items())]

    def baseline(self, gone):
        rest = [o for o in self.orders if o not in gone]
        facing = [o.price for o in rest if o.side != gone[0].side and o.price]
        best = (min if gone[0].side == "buy" else max)(facing)
        return opening_price(rest, self.reference) or best

    def is_large(self, order):
        own = self.where(account=order.account, side=order.side)
        trading = [o for o in own if through(o, self.price) >= 0]
        return order in trading and sum(o.quantity for o in trading) >= LARGE

    def sizes(self, order):
        alike = self.where(account=order.account, side=order.side, price=order.price)
        return [o.quantity for o in alike]

    def is_copy(self, other, order):
        theirs, own = self.sizes(other), self.sizes(order)
        same = (other.side, other.price) == (order.side, order.price)
        return same and (sum(theirs) == sum(own) or {*theirs} <= {*own})

    def is_agreed(self, order):
        others = [o for o in self.orders if o.price and o.account != order.account]
        near = [o for o in others if abs(o.price - order.price) * 100 <= order.price]
        return {o.side for o in near if not self.is_copy(o, order)} == {*SIDES}

    def looks_wrong(self, order, base):
        return self.is_large(order) or (through(order, base) >= 3 and not self.is_agreed(order))

    def matters(self, base):
        return abs(self.price - base) * 100 >= base

    def flagged_of(self, orders, base):
        reference = self.reference
        away = reference is None or abs(self.price - reference) > abs(base - reference)
        harmful = [o for o in orders if self.matters(base) and (away or through(o, reference) >= 3)]
        return {o.order_id for o in harmful}

    def as_one(self, orders):
        base = self.baseline(orders)
        return self.flagged_of([o for o in orders if self.looks_wrong(o, base)], base)

    def flagged(self):
        found = set()
        for order in self.orders if self.price else ():
            own = self.where(account=order.account, side=order.side)
            found |= self.as_one([o for o in own if o.price == order.price])
            base = self.baseline(own)
            if wrong := [o for o in own if self.looks_wrong(o, base)]:
                found |= self.flagged_of(wrong, self.baseline(wrong))
            found |= self.copies(order)
        return found.union(*(self.far_out(side) for side in SIDES if self.price))

    def copies(self, order):
        level = self.where(side=order.side, price=order.price)
        alike = [o for o in level if sum(self.sizes(o)) == sum(self.sizes(order))]
        facing = [o.price for o in self.orders if o.side != order.side and o.price]
        anchor = self.reference or (min if order.side == "buy" else max)(facing)
        odd = through(order, anchor) >= 3 or any(map(self.is_large, alike))
        few = len({o.account for o in alike}) > 1 and len({o.account for o in level}) <= 6
        return self.as_one(alike) if odd and few else set()

    def far_out(self, side):
        far = [o for o in self.where(side=side) if through(o, self.reference or self.price) >= 15]
        base = far and self.baseline(far)
        far = [o for o in far if through(o, base) >= 15 and not self.is_agreed(o)]
        return {o.order_id for o in far} if far and self.matters(self.baseline(far)) else set()


def test_the_short_cuts_flag_exactly_what_the_definition_does():
    flagged = 0
    for seed in range(120):
        chance = random.Random(seed)
        reference = chance.choice([None, 1000, 980])
        spread, accounts = chance.choice([4, 15, 40]), chance.choice([3, 8, 40])
        book, orders = PreOpen([]), []
        for number in range(24):
            if orders and chance.random() < 0.15:
                book.put(orders.pop(chance.randrange(len(orders))).order_id, None)
            else:
                orders.append(random_order(chance, number, spread, accounts))
                book.put(str(number), orders[-1])
            if number % 6 == 5:
                expected = Definition(orders, reference).flagged()
                assert ids(suspects(Auction(book, PRODUCT, reference), {})) == expected, seed
                flagged += len(expected)
    assert flagged > 100


def judged(orders, reference):
    """What is flagged once they have all come, one at a time."""
    book, before = PreOpen([]), {}
    for time, order in enumerate(orders):
        book.put(order.order_id, replace(order, since=time))
        auction = Auction(book, PRODUCT, reference)
        found = suspects(auction, before)
        before = remembered(auction, before, found)
    return ids(found)


def split(chance, order, names):
    cuts = sorted(chance.sample(range(1, order.quantity), min(order.quantity - 1, 3)))
    return [
        replace(
            order,
            order_id=order.order_id + "'" * piece,
            account=chance.choice(names),
            quantity=to - since,
        )
        for piece, (since, to) in enumerate(zip([0, *cuts], [*cuts, order.quantity], strict=True))
    ]


def respellings(name):
    return [name, name.lower(), f" {name} ", f"{name}\N{ZERO WIDTH SPACE}", name.replace("A", "Ａ")]


def in_pieces(chance, orders, at):
    return [*orders[:at], *split(chance, orders[at], [orders[at].account]), *orders[at + 1 :]]


def in_respelt_pieces(chance, orders, at):
    pieces = split(chance, orders[at], respellings(orders[at].account))
    return [*orders[:at], *pieces, *orders[at + 1 :]]


def all_respelt(chance, orders, at):
    return [replace(order, account=chance.choice(respellings(order.account))) for order in orders]


def copied_afterwards(chance, orders, at):
    copies = range(chance.randint(1, 8))
    return [*orders, *(replace(orders[at], order_id=f"c{n}", account=f"C{n}") for n in copies)]


def copied_in_pieces(chance, orders, at):
    return [*orders, *split(chance, replace(orders[at], order_id="c"), ["C"])]


@pytest.fixture(scope="module")
def errors():
    """Books that end with an obvious error: the orders, the reference, and the error's place."""
    found = []
    for seed in range(160):
        chance = random.Random(seed)
        reference, spread = chance.choice([None, 1000, 980]), chance.choice([4, 15, 40])
        orders = [random_order(chance, number, spread, 30) for number in range(12)]
        found += [(orders, reference, int(each)) for each in sorted(judged(orders, reference))]
    return found


@pytest.mark.parametrize(
    "disguise", [in_pieces, in_respelt_pieces, all_respelt, copied_afterwards, copied_in_pieces]
)
def test_no_disguise_removes_an_alert(errors, disguise):
    assert len(errors) > 50
    for seed, (orders, reference, at) in enumerate(errors):
        assert str(at) in judged(disguise(random.Random(seed), orders, at), reference), seed


COVERED = {
    "a fair ask was flagged in passing": (
        (
            "A sell 951 1, B sell 986 10, E buy 1000 1, E buy 1000 2, E buy 1000 2, F buy 989 1, "
            "G buy 1013 1"
        ),
        {"2", "3", "4"},
    ),
    "a second error in pieces walks the baseline": (
        (
            "A sell 961 2, B buy 971 3, C sell 983 5, D sell 993 3, E buy 1037 4, F sell 997 10, "
            "G buy 1007 3, G buy 1007 4, G buy 1007 2, G buy 1007 1"
        ),
        {"4"},
    ),
}


@pytest.mark.parametrize(("book", "wrong"), COVERED.values(), ids=list(COVERED))
def test_an_error_is_not_cleared_by_what_covers_it(book, wrong):
    orders = [
        Resting(str(number), account, side, int(price), int(quantity), number)
        for number, (account, side, price, quantity) in enumerate(map(str.split, book.split(", ")))
    ]
    assert judged(orders, None) >= wrong
