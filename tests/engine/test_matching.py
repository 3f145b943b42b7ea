from engine.events import Accepted, Amended, Cancelled, Traded
from tests.engine.pit import Pit


def test_an_order_trades_at_the_resting_price_and_the_rest_joins_the_book():
    pit = Pit()
    now = pit.now
    assert pit.sell("a", 3, 23000) == [Accepted(now, "HSIG7", "a", "A", "sell", 23000, 3)]
    assert pit.buy("b", 5, 23002) == [
        Accepted(now, "HSIG7", "b", "B", "buy", 23002, 5),
        Traded(now, "HSIG7", 1, 23000, 3, "b", "a", "B", "A", "buy"),
    ]
    assert pit.change("amend", "b", quantity=1) == [
        Amended(now, "HSIG7", "b", "B", "buy", 23002, 1, True)
    ]
    assert pit.do("cancel", order_id="b", account="B") == [Cancelled(now, "HSIG7", "b", "B", 1)]


def test_price_comes_before_time():
    pit = Pit()
    for order_id, price in (("a", 22999), ("b", 23000), ("c", 23000), ("d", 22998)):
        pit.buy(order_id, 2, price)
    pit.sell("s", 9, 22999)
    assert pit.trades() == ["b/s 2 HSIG7 @ 23000", "c/s 2 HSIG7 @ 23000", "a/s 2 HSIG7 @ 22999"]
    assert (pit.book("buy"), pit.book("sell")) == (["d 2 @ 22998"], ["s 3 @ 22999"])
    assert (pit.position("S"), pit.position("B")) == (-6, 2)


def test_a_fill_and_kill_order_takes_what_it_can():
    pit = Pit()
    pit.sell("a", 2, 23000)
    pit.buy("b", 5, 23000, validity="fak")
    assert pit.trades() == ["b/a 2 HSIG7 @ 23000"]
    assert pit.last[-1] == Cancelled(pit.now, "HSIG7", "b", "B", 3, "unfilled")


def test_a_fill_or_kill_order_takes_all_or_nothing():
    pit = Pit()
    for order_id, price in (("a", 23000), ("b", 23001), ("c", 23002)):
        pit.sell(order_id, 2, price)
    pit.buy("big", 5, 23001, validity="fok")
    assert (pit.trades(), pit.cancelled()) == ([], {"big": "unfilled"})
    pit.buy("fits", 4, 23001, validity="fok")
    assert (len(pit.trades()), pit.cancelled()) == (2, {})


def test_an_amended_order_is_matched_as_if_new():
    pit = Pit()
    pit.sell("a", 2, 23005)
    pit.buy("b", 2, 23000)
    pit.change("amend", "b", price=23010, quantity=3)
    assert (pit.trades(), pit.book("buy")) == (["b/a 2 HSIG7 @ 23005"], ["b 1 @ 23010"])


def test_an_id_is_free_again_once_its_order_is_gone():
    pit = Pit()
    pit.trade(23000)
    pit.trade(23001)
    assert pit.trades() == ["buyer/seller 1 HSIG7 @ 23001"]
