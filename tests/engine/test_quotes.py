from engine.events import Accepted, Amended, Cancelled
from tests.engine.pit import Pit


def quote(pit, bid, ask, quantity=10, **fields):
    events = pit.do("quote", account="M", bid=bid, ask=ask, quantity=quantity, **fields)
    return [type(event) for event in events]


def prices(pit):
    return [order.split(" ", 1)[1] for side in ("buy", "sell") for order in pit.book(side)]


def test_a_quote_is_two_ordinary_orders_that_the_next_one_replaces():
    pit = Pit()
    assert quote(pit, 23000, 23005, ask_quantity=7) == [Accepted, Accepted]
    assert prices(pit) == ["10 @ 23000", "7 @ 23005"]
    assert quote(pit, 23000, 23004) == [Amended]
    assert quote(pit, None, 23004) == [Cancelled]
    assert prices(pit) == ["10 @ 23004"]


def test_a_quote_that_jumps_never_trades_with_itself():
    pit = Pit()
    for bid in (23000, 23100, 22900):
        quote(pit, bid, bid + 5)
        assert prices(pit) == [f"10 @ {bid}", f"10 @ {bid + 5}"] and not pit.trades()


def test_a_bad_side_leaves_both_as_they_were():
    pit = Pit()
    quote(pit, 23000, 23005)
    for bid, ask in ((23001, "23004.5"), (23002, 23002)):
        quote(pit, bid, ask)
        assert pit.refusal and prices(pit) == ["10 @ 23000", "10 @ 23005"]


def test_a_filled_side_is_entered_afresh():
    pit = Pit()
    quote(pit, 23000, 23005)
    pit.buy("b", 10, 23005)
    assert quote(pit, 23000, 23005) == [Accepted]
