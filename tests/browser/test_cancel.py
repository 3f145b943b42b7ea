"""The main job, on the whole product: order API, engine, journal, worker, socket and browser."""

import re

from playwright.sync_api import expect

from tests.support.open_market import open_market, post, series


def test_an_officer_sees_a_wrong_order_arrive_cancels_it_and_the_opening_price_recovers(
    serve, serve_page, sign_in
):
    secret, code = open_market(serve), series("HHI")

    def send(*commands):
        answers = post(serve, secret, [{"series": code, **command} for command in commands])
        assert [answer["status"] for answer in answers] == ["accepted"] * len(commands)

    def order(order_id, account, side, quantity, price):
        fields = {"account": account, "side": side, "quantity": quantity, "price": price}
        return {"action": "new", "order_id": order_id, **fields}

    send(
        order("bid", "A1", "buy", 10, "10000"),
        order("ask", "A2", "sell", 10, "10000"),
        order("far", "A3", "sell", 50, "11000"),
    )
    page = sign_in(serve_page, "officer")
    row = page.locator("#rows tr", has_text=code).filter(has_text="Obvious error")
    expect(row).to_have_count(0)
    page.evaluate("window.notReloaded = true")

    send(order("fat", "A4", "buy", 70, "11000"))
    expect(row).to_contain_text("opening price at 11,000")
    assert page.evaluate("window.notReloaded")

    row.get_by_role("link").first.click()
    panel, reason = page.locator("#cancel"), page.locator("#cancel-reason")
    expect(panel.locator(".stat strong")).to_have_text(["11,000", "10,000"])
    expect(panel.locator(".countdown")).to_have_text(re.compile(r"^[23]:\d\d:\d\d$"))

    # The order changes under the officer's hands, and neither the words nor the caret are lost.
    page.keyboard.press("x")
    page.keyboard.type("Meant 10,")
    send({"action": "amend", "order_id": "fat", "account": "A4", "quantity": 60})
    expect(panel).to_contain_text("Buy 60")
    page.keyboard.type("100")
    expect(reason).to_have_value("Meant 10,100")
    page.keyboard.press("Enter")

    expect(page.locator("#opening-now")).to_have_text("Now opens at 10,000")
    expect(page.locator("#finding")).to_contain_text("The exchange cancelled the order")
    expect(page.locator("#history")).to_contain_text("officer cancelled order ALPHA:fat")
    entries = "SELECT username, reason FROM audit_entry WHERE action = 'Cancelled an order'"
    assert serve.query(entries) == [("officer", "Meant 10,100")]
