from decimal import Decimal

import pytest

from engine.commands import Amend, Cancel, ExchangeCancel
from engine.events import Opened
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


def test_a_wild_price_that_moves_nothing_is_no_obvious_error():
    flow = Flow(CLOSE)
    flow.order("08:46", "buy", 50, 20000)
    flow.order("08:46", "sell", 50, 20000)
    flow.order("08:47", "buy", 1, 29000)
    assert [finding.flag.rule for finding in flow.findings] == ["pre_open_outlier"]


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


def test_it_clears_when_amended_and_is_the_same_alert_when_wrong_again():
    flow = quiet_book()
    order = flow.order("08:47", "buy", 10, 21000)
    flow.send(Amend(flow.time("08:48"), "HSIG7", order, price=Decimal(20001)))
    flow.send(Amend(flow.time("08:49"), "HSIG7", order, price=Decimal(21000)))
    flow.send(Cancel(flow.time("08:50"), "HSIG7", order))
    assert [finding.change for finding in flow.findings] == [
        "raised",
        "cleared",
        "updated",
        "cleared",
    ]
    assert [finding.active for finding in flow.findings] == [True, False] * 2
    assert len({finding.episode for finding in flow.findings}) == 1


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


@pytest.mark.parametrize(("bid", "flagged"), [(20790, False), (20789, True)])
def test_it_is_spared_once_others_bid_and_offer_within_one_percent_of_it(bid, flagged):
    flow = quiet_book()
    flow.order("08:47", "buy", 10, 21000)
    flow.order("08:48", "sell", 1, 21210)
    flow.order("08:49", "buy", 1, bid)
    assert flow.findings[-1].active == flagged
    assert flagged or "both bid and offer" in flow.findings[-1].ending


def test_an_account_cannot_agree_with_itself_however_it_spells_its_name():
    flow = quiet_book()
    flow.order("08:47", "buy", 10, 21000, "FAT")
    flow.order("08:48", "sell", 1, 21210, "fat")
    flow.order("08:49", "buy", 1, 20790)
    assert not flow.found("obvious_error", "cleared")


def test_the_alert_ends_when_the_price_comes_back():
    flow = quiet_book()
    flow.order("08:47", "buy", 10, 21000)
    flow.order("08:48", "sell", 100, 20000)
    assert "no longer has a disproportionate effect" in flow.findings[-1].ending
