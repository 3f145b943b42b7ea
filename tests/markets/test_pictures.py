from engine.commands import ExchangeCancel
from surveillance.alerts.models import Alert
from surveillance.markets import price_chart
from tests.flow import Flow
from tests.support.alerts import wrong_order_flow
from tests.support.journal import stored
from tests.support.markets import triggered_flow


def picture(flow, kind, rule):
    stored(flow.commands)
    return f"/markets/pictures/{kind}/{Alert.objects.get(rule=rule).pk}/"


def steps(trace):
    return list(zip(trace["x"], trace["y"], strict=True))


def test_the_vcm_picture_has_the_band_the_trigger_and_the_cooling_off(drawn):
    flow = triggered_flow()
    flow.until("10:30")
    traces, layout = drawn(picture(flow, "vcm", "vcm_trigger"))
    assert traces["Trades"]["y"] == [23000, 23028]
    assert steps(traces["Trade stopped"]) == [("2017-02-06 10:10:00.000", 24200)]
    # After its one trigger the series is unwatched, so the band stops with the cooling-off.
    assert steps(traces["VCM limits"])[-1] == ("2017-02-06 10:15:00.000", 24150)
    [shade] = layout["shapes"]
    assert (shade["x0"][11:16], shade["x1"][11:16]) == ("10:10", "10:15")


def test_the_band_moves_five_minutes_after_the_price(drawn):
    flow = Flow()
    flow.trade("10:00", 23000)
    flow.trade("10:01", 23200)
    flow.trade("10:07", 24200)
    traces, _ = drawn(picture(flow, "vcm", "vcm_approach"))
    assert [(x[11:16], y) for x, y in steps(traces["VCM limits"])[:2]] == [
        ("10:00", 24150),
        ("10:06", 24360),
    ]


def test_thinning_a_busy_chart_loses_no_spike(db, monkeypatch):
    monkeypatch.setattr(price_chart, "SLICES", 1)
    flow = Flow()
    for second, price in enumerate((23000, 23001, 23500, 23002, 22500, 23003, 23004)):
        flow.trade(f"10:00:0{second}", price)
    partition = stored(flow.commands).partitions.get(family="HSI")
    window = price_chart.Window(partition.pk, "HSIG7", flow.time("10:00"), flow.time("10:01"))
    assert [point.price for point in price_chart.outline(window)] == [23500, 22500, 23004]


def test_the_auction_picture_has_both_curves_and_both_prices(drawn, read):
    path = picture(wrong_order_flow(), "auction", "obvious_error")
    traces, _ = drawn(path)
    assert steps(traces["Demand"])[1:3] == [(23000, 70), (24000, 60)]
    assert steps(traces["Demand without the order"])[1:3] == [(23000, 10), (24400, 0)]
    assert steps(traces["Supply"])[1:3] == [(23000, 10), (24000, 60)]
    assert "60 would trade at 24,000 . Without, 10 would trade at 23,000" in read(path)


def test_a_cleared_alert_still_shows_the_auction_as_it_was_when_raised(read):
    flow = wrong_order_flow()
    flow.order("09:03", "buy", 20, 23100)
    flow.order("09:03", "sell", 20, 23100)
    flow.send(ExchangeCancel(flow.time("09:05"), "HSIG7", "fat"))
    flow.until("10:00")
    path = picture(flow, "auction", "obvious_error")
    raised, last = read(path), read(path, latest=1)
    assert "at 09:02:00, when the alert was raised" in raised
    assert "60 would trade at 24,000 . Without, 10 would trade at 23,000" in raised
    assert "at 09:03:00, at the alert's last figures" in last


def test_a_picture_of_another_kind_of_alert_is_empty(read):
    assert read(picture(triggered_flow(), "auction", "vcm_trigger")) == ""
