import pytest

from engine.events import AccessChanged, Inactivated
from tests.engine.pit import Pit

FIRM = '[accounts.A]\nparticipant = "P"\n[accounts.B]\nparticipant = "P"\n'


def with_orders(market=""):
    pit = Pit(market=FIRM + market)
    for order_id in "abc":
        pit.buy(order_id, 1, 23000)
    return pit


def test_a_participant_trades_only_the_classes_it_is_approved_for():
    pit = with_orders('[participants.P]\napproved_classes = ["index"]')
    assert len(pit.book("buy")) == 3
    pit.buy("x", 1, "6.8", series="CUSG7", account="A")
    assert pit.refusal == "P is not approved to trade currency products"
    pit.do("block", series="CUSG7", account="C", counterparty="A", side="buy", price=7, quantity=50)
    assert pit.refusal == "The counterparty may not take this trade"


def test_a_participant_may_have_its_own_largest_order():
    pit = with_orders("[participants.P]\nmax_order_quantity = 10")
    for order_id, quantity, refused in (("a", 10, False), ("a", 11, True), ("c", 11, False)):
        pit.change("amend", order_id, quantity=quantity)
        assert ("Rule 1208B" in pit.refusal) == refused


def test_a_cut_off_makes_orders_inactive_and_refuses_all_until_reconnected():
    pit = with_orders()
    pit.do("cut_off", participant="P")
    assert pit.book("buy") == ["c 1 @ 23000"]
    pit.change("activate", "a")
    assert "cut off" in pit.refusal
    pit.do("reconnect", participant="P")
    pit.change("activate", "a")
    assert len(pit.book("buy")) == 2 and not pit.exchange.state.gated


def test_a_throttle_counts_any_one_second_and_spares_cancels():
    pit = with_orders()
    pit.do("throttle", participant="P", per_second=2)
    for number, (clock, refused) in enumerate(
        [("00.5", False), ("00.9", False), ("01.499", True), ("01.5", False), ("01.6", True)]
    ):
        pit.at(f"10:00:{clock}").buy(f"x{number}", 1, 22000, account="AB"[number % 2])
        assert ("throttled" in pit.refusal) == refused
    pit.change("cancel", "a")
    assert not pit.refusal


def test_after_a_site_failure_orders_go_inactive_at_the_tenth_minute():
    pit = with_orders()
    pit.do("site_failure", participant="P")
    assert "10:10:00" in pit.of(AccessChanged)[0].text
    assert not pit.at("10:09:59.999").of(Inactivated)
    assert [(e.order_id, e.cause) for e in pit.at("10:10").of(Inactivated)] == [
        ("a", "site"), ("b", "site")
    ]  # fmt: skip
    pit.do("site_keep", participant="P")
    assert "no site failure" in pit.refusal


@pytest.mark.parametrize(("action", "left"), [("site_keep", 3), ("site_cancel", 1)])
def test_the_participant_may_ask_in_time_to_keep_or_cancel_them(action, left):
    pit = with_orders()
    pit.do("site_failure", participant="P")
    pit.at("10:09").do(action, participant="P")
    assert not pit.at("10:30").of(Inactivated) and len(pit.book("buy")) == left


def test_a_second_failure_has_its_own_ten_minutes():
    pit = with_orders()
    pit.do("site_failure", participant="P")
    pit.do("site_keep", participant="P")
    pit.at("10:05").do("site_failure", participant="P")
    assert not pit.at("10:14").of(Inactivated) and pit.at("10:15").of(Inactivated)
