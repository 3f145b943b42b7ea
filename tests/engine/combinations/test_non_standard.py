import pytest

from engine.events import NonStandardEntered
from tests.engine.pit import Pit


def enter(pit, legs):
    pit.do("non_standard", legs=legs, order_id="n", account="N")
    return [(e.filled, e.entries, e.trades) for e in pit.of(NonStandardEntered)]


def test_every_leg_fills_or_none_and_both_are_counted_by_leg():
    pit = Pit()
    pit.sell("a", 2, "6.85", series="CUSG7")
    pit.sell("b", 2, "6.86", series="CUSG7")
    pit.buy("c", 5, "6.87", series="CUSH7")
    assert enter(pit, "buy 3 CUSG7 @ 6.86; sell 6 CUSH7 @ 6.87") == [(False, 2, 0)]
    assert enter(pit, "buy 3 CUSG7 @ 6.8599; sell 5 CUSH7 @ 6.87") == [(False, 4, 0)]
    assert enter(pit, "buy 3 CUSG7 @ 6.86; sell 5 CUSH7 @ 6.80") == [(True, 6, 3)]
    assert pit.trades() == ["n/a 2 CUSG7 @ 6.8500", "n/b 1 CUSG7 @ 6.8600", "c/n 5 CUSH7 @ 6.8700"]


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ("buy 1 CUSG7 @ 6.8", "at least two"),
        ("buy 1 CUSG7 @ 6.8; sell 1 CUSH7", "needs a price"),
        ("buy 1 CUSG7 @ 6.8; sell 1 CUSG7 @ 6.9", "more than one leg"),
        ("buy 1 CUSG7 @ 6.8; sell 1 HSIG7 @ 9", "one product family"),
        ("buy 1 HSIG7 @ 9; sell 1 HSIH7 @ 9", "takes no non-standard"),
        ("buy 1 CUSG7 @ 6.8; sell 1001 CUSH7 @ 6.9", "largest order"),
        ("buy 1 CUSG7 @ 6.8; hold CUSH7", "Leg 2 is not written like"),
    ],
)
def test_a_malformed_one_is_rejected_and_not_counted(legs, reason):
    pit = Pit()
    assert enter(pit, legs) == [] and reason in pit.refusal
