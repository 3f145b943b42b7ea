from playwright.sync_api import expect

from engine.commands import Clock
from surveillance.alerts.models import Alert
from surveillance.imports import identity, job
from surveillance.markets.models import Trade
from tests.support.journal import append, judge, stored
from tests.support.markets import triggered_flow


def test_an_officer_goes_from_the_board_to_the_picture_and_through_the_replay(page, sign_in):
    flow = triggered_flow()
    feed = stored(flow.commands)
    sign_in(page, "officer", "/markets/")
    expect(page.locator("#board")).to_contain_text("Cooling-off")
    append(feed, [Clock(flow.time("10:20"))])
    judge(feed)
    expect(page.locator("#board")).not_to_contain_text("Cooling-off")

    held = []
    page.route("**/plotly.min.js", lambda route: held.append(route))
    with page.expect_request("**/plotly.min.js"):
        page.goto(Alert.objects.get().get_absolute_url(), wait_until="commit")
    expect(page.locator("#picture .sketch")).to_contain_text("Trade stopped")
    held.pop().continue_()
    page.unroute("**/plotly.min.js")
    expect(page.locator("#picture .legend")).to_contain_text("Cooling-off")
    expect(page.locator(".sketch")).to_have_count(0)
    page.click("#replay")
    current = page.locator("#tape [aria-current]")
    expect(current).to_contain_text("VCM triggered")
    expect(page.locator("#life")).to_contain_text("Order rejected")
    for _ in range(3):
        page.keyboard.press("ArrowLeft")
    expect(current).to_contain_text("Order entered Buy 5 at 24,200")
    page.keyboard.press("T")
    expect(page.locator("#clock")).to_have_text("10:08:00.000")
    page.reload()
    expect(current).to_contain_text("2 at 23,028")

    page.fill("#time", "10:09")
    page.fill("#participant", "XYZ")
    page.press("#participant", "Enter")
    expect(page.locator("#picked")).to_contain_text("24,200")
    page.keyboard.press("Space")
    expect(current).to_contain_text("Cooling-off ended")


def test_the_real_e_mini_hour_is_replayed(samples, page, sign_in):
    [path] = samples.glob("databento/esh4-*.dbn.zst")
    with path.open("rb") as stream:
        record = identity.identify(stream, path.name, [], "")
        job.run(record, stream)
    judge(record.feed)
    trades = Trade.objects.order_by("position")
    assert trades.count() == 2973

    sign_in(page, "officer", "/markets/")
    page.select_option("#feed", str(record.feed.pk))
    page.get_by_role("link", name="ESH4").click()
    expect(page.locator(".pager")).to_contain_text("of 2,973")
    page.get_by_role("link", name="Replay", exact=True).click()

    middle, following = trades[1500:1502]
    page.locator("#scrubber").fill(str(middle.position))
    current = page.locator("#tape [aria-current]")
    expect(current).to_contain_text(f"Trade {middle.quantity} at {middle.price:,}")
    expect(page.locator(".ladder tbody tr")).to_have_count(20)
    page.keyboard.press("t")
    expect(current).to_have_attribute("data-position", str(following.position))
    page.click("#play")
    expect(current).not_to_have_attribute("data-position", str(following.position))
    page.click("#play")
    page.locator(".ladder .queue a").first.click()
    expect(page.locator("#place")).to_contain_text("first at its price")
    expect(page.locator("#life")).to_contain_text("Order entered")
