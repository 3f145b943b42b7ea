import random
from decimal import Decimal
from fractions import Fraction

import pytest

from engine.book.mirror import Resting
from engine.commands import Amend, Cancel, ExchangeCancel
from engine.events import Opened
from engine.rulebook.extended import product_type
from surveillance.rules.obvious_error.pre_open import PreOpen
from surveillance.rules.obvious_error.suspects import suspects
from tests.flow import Flow

CLOSE = '[previous_close]\nHSIG7 = "20000"\n'


def quiet_book(market=CLOSE):
    """Opens at 20,000 for 5 contracts."""
    flow = Flow(market)
    flow.order("08:46", "buy", 5, 20000)
    flow.order("08:46", "sell", 5, 20000)
    return flow


def test_a_bid_exactly_three_percent_through_is_flagged_and_a_tick_less_is_not():
    for price, flagged in ((20600, True), (20599, False)):
        flow = quiet_book()
        order = flow.order("08:47", "buy", 10, price)
        found = flow.found("obvious_error")
        assert bool(found) == flagged
        if flagged:
            evidence = found[0].flag.evidence
            assert evidence["order_ids"] == [order]
            assert (evidence["price_with"], evidence["price_without"]) == ("20600", "20000")
            assert found[0].flag.deadline == flow.time("09:14")


def test_an_ask_exactly_three_percent_through_is_flagged_and_a_tick_less_is_not():
    for price, count in ((19400, 1), (19401, 0)):
        flow = quiet_book()
        flow.order("08:47", "sell", 10, price)
        assert len(flow.found("obvious_error")) == count


@pytest.mark.parametrize(
    ("quantity", "price", "count"), [(500, 20200, 1), (499, 20200, 0), (500, 20199, 0)]
)
def test_half_the_largest_order_is_flagged_once_it_moves_the_price_one_percent(
    quantity, price, count
):
    flow = quiet_book()
    flow.order("08:47", "buy", quantity, price)
    assert len(flow.found("obvious_error")) == count


def test_a_wild_price_that_moves_nothing_is_left_alone():
    flow = Flow(CLOSE)
    flow.order("08:46", "buy", 50, 20000)
    flow.order("08:46", "sell", 50, 20000)
    flow.order("08:47", "buy", 1, 29000)
    assert not flow.findings


def test_an_order_starts_to_matter_when_another_arrives_and_the_sensible_one_is_spared():
    flow = Flow(CLOSE)
    wrong = flow.order("08:46", "buy", 10, 22000)
    flow.order("08:46", "buy", 5, 20000)
    assert not flow.findings
    flow.order("08:50", "sell", 5, 20000)
    (finding,) = flow.found("obvious_error")
    assert (finding.time, finding.flag.evidence["order_ids"]) == (flow.time("08:50"), [wrong])


def test_with_no_opening_price_without_it_the_baseline_is_the_other_sides_best():
    flow = Flow(CLOSE)
    flow.order("08:46", "sell", 5, 20010)
    flow.order("08:46", "sell", 5, 21000)
    flow.order("08:47", "buy", 10, 21000)
    evidence = flow.found("obvious_error")[0].flag.evidence
    assert (evidence["price_with"], evidence["price_without"]) == ("21000", "20010")
    assert evidence["opens_without"] is False


def test_a_market_that_opens_far_from_the_close_is_not_an_error():
    flow = Flow(CLOSE)
    for price in (22000, 22010, 21990):
        flow.order("08:46", "buy", 5, price)
        flow.order("08:46", "sell", 5, price)
    assert not flow.findings


def test_an_order_that_moves_the_price_towards_the_reference_is_spared():
    flow = quiet_book('[previous_close]\nHSIG7 = "21000"\n')
    flow.order("08:47", "buy", 10, 21000)
    assert not flow.findings


def test_an_order_sent_twice_is_one_alert_naming_both():
    flow = quiet_book()
    first = flow.order("08:47", "buy", 10, 21000, "FAT")
    second = flow.order("08:48", "buy", 10, 21000, "FAT")
    assert [finding.change for finding in flow.findings] == ["raised", "updated"]
    assert flow.findings[-1].flag.evidence["order_ids"] == [first, second]
    assert flow.findings[-1].flag.evidence["price_without"] == "20000"


@pytest.mark.parametrize("clock", ["09:00", "09:12", "09:13:59"])
def test_an_officers_cancel_in_any_phase_clears_the_alert_and_restores_the_price(clock):
    flow = quiet_book()
    order = flow.order("08:47", "buy", 10, 21000)
    flow.send(ExchangeCancel(flow.time(clock), "HSIG7", order, "Obvious error"))
    flow.until("09:15")
    (cleared,) = flow.found("obvious_error", "cleared")
    assert (cleared.time, cleared.ending) == (flow.time(clock), "The exchange cancelled the order.")
    assert [event.price for event in flow.events if isinstance(event, Opened)] == [20000]


def test_it_clears_when_amended_and_is_a_new_alert_when_wrong_again():
    flow = quiet_book()
    order = flow.order("08:47", "buy", 10, 21000)
    flow.send(Amend(flow.time("08:48"), "HSIG7", order, price=Decimal(20001)))
    flow.send(Amend(flow.time("08:49"), "HSIG7", order, price=Decimal(21000)))
    flow.send(Cancel(flow.time("08:50"), "HSIG7", order))
    assert [finding.change for finding in flow.findings] == ["raised", "cleared"] * 2
    assert len({finding.episode for finding in flow.findings}) == 2


def test_an_order_left_in_says_that_it_matched():
    flow = quiet_book()
    flow.order("08:47", "buy", 10, 21000)
    flow.until("09:30")
    (cleared,) = flow.found("obvious_error", "cleared")
    assert cleared.time == flow.time("09:14")
    assert "matched" in cleared.ending


def test_the_afternoon_is_judged_against_the_mornings_last_trade():
    flow = Flow('[previous_close]\nHSIG7 = "21000"\n')
    flow.trade("11:59", 20000)
    flow.order("11:59", "sell", 5, 20001)
    flow.order("12:31", "buy", 5, 20001)
    flow.order("12:32", "buy", 10, 21000)
    (finding,) = flow.found("obvious_error")
    assert finding.flag.evidence["reference"] == "20000"
    assert finding.flag.deadline == flow.time("12:59")


def opening_price(orders, reference):
    limits = {s: [o.price for o in orders if o.side == s and o.price] for s in ("buy", "sell")}
    if not all(limits.values()) or max(limits["buy"]) < min(limits["sell"]):
        return None

    def merit(price):
        buys = sum(o.quantity for o in orders if o.side == "buy" and (o.price or price) >= price)
        sells = sum(o.quantity for o in orders if o.side == "sell" and (o.price or price) <= price)
        return min(buys, sells), -abs(buys - sells), -abs(price - (reference or price)), price

    prices = limits["buy"] + limits["sell"]
    return max((p for p in prices if min(limits["sell"]) <= p <= max(limits["buy"])), key=merit)


def wrong_by_the_definition(orders, reference):
    """Every order and every account tried in full, with no short cuts."""
    price = opening_price(orders, reference)
    if price is None:
        return set()

    def baseline(gone):
        rest = [o for o in orders if o not in gone]
        facing = [o.price for o in rest if o.side != gone[0].side and o.price]
        return opening_price(rest, reference) or (min if gone[0].side == "buy" else max)(facing)

    def looks_wrong(order, base):
        through = Fraction((order.price or base) - base, base) * (1 if order.side == "buy" else -1)
        return through >= Fraction(3, 100) or order.quantity >= 50

    def matters(base):
        away = reference is None or abs(price - reference) > abs(base - reference)
        return Fraction(abs(price - base), base) >= Fraction(1, 100) and away

    wrong = {o.order_id for o in orders if looks_wrong(o, b := baseline([o])) and matters(b)}
    for owner in {(o.account, o.side) for o in orders}:
        own = [o for o in orders if (o.account, o.side) == owner]
        base = baseline(own)
        together = [o for o in own if looks_wrong(o, base)]
        if together and matters(baseline(together)):
            wrong |= {o.order_id for o in together}
    return wrong


def test_the_short_cuts_flag_exactly_what_the_definition_does():
    product = product_type()(root="X", tick=Decimal(1), max_order_quantity=100)
    flagged = 0
    for seed in range(120):
        chance = random.Random(seed)
        reference = chance.choice([None, 1000, 980])
        spread, accounts = chance.choice([4, 15, 40]), chance.choice([3, 8, 40])
        book, orders = PreOpen([]), []
        for number in range(30):
            if orders and chance.random() < 0.15:
                book.put(orders.pop(chance.randrange(len(orders))).order_id, None)
            else:
                wild = chance.random() < 0.15
                price = 1000 + chance.randint(-spread, spread) * (5 if wild else 1)
                order = Resting(
                    str(number),
                    f"A{chance.randrange(accounts)}",
                    chance.choice(["buy", "sell"]),
                    None if chance.random() < 0.1 else price,
                    chance.choice([1, 2, 3, 5, 10, 60 if wild else 4]),
                    number,
                )
                orders.append(order)
                book.put(order.order_id, order)
            if number % 3 == 2:
                found = suspects(book, product, reference).values()
                expected = wrong_by_the_definition(orders, reference)
                assert {o.order_id for each in found for o in each.orders} == expected, seed
                flagged += len(expected)
    assert flagged > 100
