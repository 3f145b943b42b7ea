import pytest

from engine.commands import Cancel
from surveillance.rules.obvious_error.rule import ObviousError
from surveillance.rules.pre_open_outlier.rule import PreOpenOutlier
from tests.flow import Flow

RULE = "pre_open_outlier"


def pre_open(price=None, market='[previous_close]\nHSIG7 = "20000"\n'):
    flow = Flow(market, rules=[ObviousError, PreOpenOutlier])
    if price:
        flow.trade("08:46", price, 50)
    return flow


@pytest.mark.parametrize(
    ("side", "price", "count"),
    [("buy", 23000, 1), ("buy", 22999, 0), ("sell", 17000, 1), ("sell", 17001, 0), ("buy", 9, 0)],
)
def test_a_limit_is_an_outlier_from_fifteen_percent_through_the_reference(side, price, count):
    flow = pre_open()
    flow.order("08:47", side, 1, price)
    assert len(flow.found(RULE)) == count


@pytest.mark.parametrize(("price", "count"), [(22000, 1), (21999, 0), (18000, 1), (18001, 0)])
def test_an_opening_is_an_outlier_from_ten_percent_once_limit_orders_have_stopped(price, count):
    flow = pre_open(price)
    flow.until("09:20")
    assert [finding.time for finding in flow.found(RULE)] == [flow.time("09:11")] * count
    assert all("opened at" in finding.flag.summary for finding in flow.found(RULE, "cleared"))


def test_an_obvious_error_is_not_an_outlier_as_well_unless_it_sets_the_opening():
    flow = pre_open(20000)
    flow.order("08:47", "buy", 100, 24000)
    flow.until("09:13:59")
    assert [finding.flag.rule for finding in flow.findings] == ["obvious_error"]
    flow.until("09:14")
    assert flow.found(RULE)[0].flag.evidence["opening_price"] == "24000"


def test_a_series_has_one_warning_an_auction_which_comes_back_for_the_next_order():
    flow = pre_open()
    first = flow.order("08:47", "buy", 1, 24000)
    flow.send(Cancel(flow.time("08:48"), "HSIG7", first))
    assert flow.findings[-1].ending == "The participant cancelled the order."
    near, far = (flow.order("08:49", "buy", 1, price) for price in (23000, 25000))
    assert len(flow.found(RULE)) == 1 and flow.findings[-1].active
    assert flow.findings[-1].flag.evidence["order_ids"] == [far, near]
    assert PreOpenOutlier.reopens(flow.findings[0].flag.evidence, flow.findings[-1].flag)


def test_with_no_reference_nothing_is_an_outlier():
    flow = pre_open(50000, market="")
    flow.until("09:20")
    assert not flow.findings
