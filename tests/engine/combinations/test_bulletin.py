import pytest

from engine.events import BulletinRemoved, TradeStruck
from tests.engine.pit import Pit

LEGS, OTHER_SIDE = "buy 5 CUSG7; sell 5 CUSH7", "sell 5 CUSG7; buy 5 CUSH7"
MONTHS = ["G7", "H7", "J7", "K7", "M7", "U7", "Z7"]


def post(pit, order_id="p", price="-0.1", legs=LEGS):
    pit.do("bulletin_post", legs=legs, order_id=order_id, account=order_id.upper(), price=price)


def accept(pit, order_id="p", legs="sell 5 CUSG7 @ 6.85; buy 5 CUSH7 @ 6.87"):
    pit.do("bulletin_accept", legs=legs, order_id=order_id, account="T")


def test_an_accepted_strategy_prints_each_leg_and_leaves_the_board():
    pit = Pit()
    post(pit)
    accept(pit)
    assert pit.trades() == ["p/None 5 CUSG7 @ 6.8500", "None/p 5 CUSH7 @ 6.8700"]
    accept(pit)
    assert "No order p" in pit.refusal


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ("sell 5 CUSG7 @ 6.85; buy 5 CUSH7 @ 6.8701", "come to 0.1005, not 0.1000"),
        ("sell 4 CUSG7 @ 6.85; buy 4 CUSH7 @ 6.875", "other side"),
        ("buy 5 CUSG7 @ 6.87; sell 5 CUSH7 @ 6.85", "other side"),
    ],
)
def test_the_legs_and_the_net_price_must_be_equal_and_opposite(legs, reason):
    pit = Pit()
    post(pit)
    accept(pit, legs=legs)
    assert reason in pit.refusal and not pit.trades()


@pytest.mark.parametrize(
    ("count", "outside", "taken"),
    [(2, 0, True), (2, 1, False), (3, 1, True), (3, 2, False), (6, 2, True), (6, 3, False)],
)
def test_all_but_two_legs_and_at_least_two_must_be_within_their_market(count, outside, taken):
    pit, months = Pit(), MONTHS[:count]
    for index, month in enumerate(months[:-1]):  # The last leg has no market, and so passes.
        pit.buy(f"b{month}", 1, "7.0001" if index < outside else 7, series=f"CUS{month}")
        pit.sell(f"s{month}", 1, "7.01", series=f"CUS{month}")
    post(pit, price=7 * count, legs="; ".join(f"buy 1 CUS{month}" for month in months))
    accept(pit, legs="; ".join(f"sell 1 CUS{month} @ 7" for month in months))
    assert bool(pit.trades()) == taken


def test_a_strategy_has_two_to_eight_months():
    pit = Pit(market="[products.CUS]\ncalendar_months = 9")
    for count, refused in ((1, True), (2, False), (8, False), (9, True)):
        post(pit, f"p{count}", legs="; ".join(f"buy 1 CUS{m}7" for m in "GHJKMNQUV"[:count]))
        assert ("2 to 8 legs" in pit.refusal) == refused


@pytest.mark.parametrize(("price", "refused"), [("0.1", True), ("0.0999", False)])
def test_an_order_that_one_already_there_would_match_is_not_taken(price, refused):
    pit = Pit()
    post(pit)
    post(pit, "q", price, OTHER_SIDE)
    assert ("would match" in pit.refusal) == refused


def test_a_trade_out_of_priority_is_struck_out_and_any_amendment_loses_priority():
    pit = Pit(series="CUSG7")
    post(pit, "p")
    post(pit, "q")
    accept(pit, "q")
    assert len(pit.of(TradeStruck)) == 2 and "p has priority" in pit.refusal
    assert pit.position("T") == 0
    pit.do("bulletin_amend", order_id="p", account="P")
    accept(pit, "q")
    assert pit.position("T") == -5
    post(pit, "better", "-0.05")
    accept(pit, "p")
    assert "better has priority" in pit.refusal


def test_a_post_goes_when_its_own_account_cancels_it_or_the_day_ends():
    pit = Pit()
    post(pit, "p")
    post(pit, "q")
    pit.do("bulletin_cancel", order_id="p", account="Q")
    assert pit.refusal
    pit.do("bulletin_cancel", order_id="p", account="P")
    pit.at("16:15")
    removed = [(event.order_id, event.reason) for event in pit.of(BulletinRemoved, pit.events)]
    assert removed == [("p", "Cancelled"), ("q", "Lapsed")]
