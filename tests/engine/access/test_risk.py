from engine.events import KillSwitched
from tests.engine.pit import Pit


def test_an_accounts_own_largest_order_holds_until_it_is_lifted():
    pit = Pit()
    pit.do("risk_limits", account="A", max_quantity=5)
    pit.buy("a", 6, 23000)
    assert "own limit of 5" in pit.refusal
    pit.buy("a", 5, 23000)
    pit.do("risk_limits", account="A")
    pit.change("amend", "a", quantity=6)
    assert pit.book("buy") == ["a 6 @ 23000"]


def test_the_position_cap_counts_every_month_and_resting_orders():
    pit = Pit()
    pit.trade(23000, 6, series="HSIH7")
    pit.do("risk_limits", account="BUYER", max_position=10)
    pit.buy("a", 3, 22000, account="BUYER")
    pit.buy("b", 2, 22000, account="BUYER")
    assert "could reach 11 long" in pit.refusal
    pit.change("amend", "a", quantity=4)
    assert not pit.refusal
    pit.sell("c", 17, 24000, account="BUYER")
    assert "could reach 11 short" in pit.refusal
    pit.sell("c", 16, 24000, account="BUYER")
    assert not pit.refusal
    pit.buy("d", 50, -500, series="HSIG7/H7", account="BUYER")
    assert not pit.refusal


def test_the_cap_knows_of_opening_positions_and_transfers():
    pit = Pit(market='[[positions]]\naccount = "A"\nseries = "HSIG7"\nquantity = 10')
    pit.do("risk_limits", account="A", max_position=10)
    pit.buy("a", 1, 23000)
    assert pit.refusal
    pit.do("adjust_position", account="B", counterparty="A", quantity=1)
    pit.buy("a", 1, 23000)
    assert not pit.refusal


def test_the_kill_switch_cancels_everything_and_blocks_until_turned_off():
    pit = Pit()
    pit.buy("a", 1, 23000)
    pit.buy("idle", 1, "6.8", series="CUSG7", account="A")
    pit.change("inactivate", "idle")
    pit.do("bulletin_post", legs="buy 1 CUSG7; sell 1 CUSH7", order_id="p", account="A", price=0)
    pit.buy("b", 1, 23000)
    pit.at("12:10").do("kill_switch", account="A")
    assert pit.cancelled() == {"a": "risk", "idle": "risk"}
    assert pit.last[-1] == KillSwitched(pit.now, "", "A", True, 3)
    pit.at("13:00").buy("a", 1, 23000)
    assert "kill switch" in pit.refusal
    pit.do("kill_switch_off", account="A")
    pit.buy("a", 1, 23000)
    assert not pit.refusal
