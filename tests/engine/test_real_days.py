import pytest

from engine.events import Opened, Rejected, Traded, VcmTriggered
from engine.exchange import Exchange
from tests.engine.shanghai import commands, printed


def run(samples, code, market=""):
    exchange = Exchange()
    return [event for each in commands(samples, code, market) for event in exchange.submit(each)]


@pytest.mark.parametrize(
    ("code", "opening"),
    [("601825", (548, 2800)), ("600961", (911, 580_100)), ("600519", (185_498, 32_800))],
)
def test_a_real_day_gives_every_trade_that_the_exchange_printed(samples, code, opening):
    events = run(samples, code)
    trades = [(t.price, t.quantity, t.buy_order, t.sell_order) for t in events if type(t) is Traded]
    assert trades == printed(samples, code)
    assert [(event.price, event.quantity) for event in events if type(event) is Opened] == [opening]
    assert not any(type(event) in (Rejected, VcmTriggered) for event in events)


def test_a_narrower_band_triggers_once_on_a_real_day(samples):
    events = run(samples, "600961", '[products.SHB]\nvcm_percent = "2"')
    bands = [(t.reference, t.lower, t.upper) for t in events if type(t) is VcmTriggered]
    assert bands == [(911, 893, 929)]
