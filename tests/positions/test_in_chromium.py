from pathlib import Path

from playwright.sync_api import expect


def test_compliance_traces_a_breach_grants_a_limit_and_reports(page, market, sign_in):
    market.until(7, "09:30")
    sign_in(page, "compliance", "/positions/")
    breach = page.get_by_role("row").filter(has_text="港灣基金").filter(has_text="spot month")
    expect(breach).to_contain_text("Over the limit")
    breach.get_by_role("link").click()
    page.get_by_label("Trade date").fill("2017-02-06")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("row").filter(has_text="6.8520")).to_contain_text("+1,600")
    expect(page.locator(".chart .scatterlayer")).to_be_visible()

    page.get_by_role("link", name="Grant a limit").click()
    page.get_by_label("Granted limit").fill("3000")
    page.get_by_label("Reason").fill("Hedges a bond issue")
    page.get_by_role("button", name="Grant", exact=True).click()
    expect(page.get_by_role("row").filter(has_text="In force")).to_contain_text("3,000")
    market.turn()
    page.get_by_role("link", name="Use of limits").click()
    expect(breach).to_contain_text("70.0%")

    page.get_by_role("link", name="Large open positions").click()
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "港灣基金,CUSG7,2100" in Path(download.value.path()).read_text(encoding="utf-8-sig")

    market.until(13, "11:00")
    page.get_by_role("link", name="Settlement").click()
    page.get_by_role("link", name="CUSG7").click()
    page.get_by_label("Final settlement price").fill("6.8765")
    page.get_by_label("Reason").fill("The 11:15 fixing")
    page.get_by_role("button", name="Enter the price").click()
    expect(page.get_by_role("row").filter(has_text="Seller")).to_contain_text("+1,444,065,000.00")
