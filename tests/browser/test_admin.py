"""The admin's day, in Chromium."""

from playwright.sync_api import expect

from surveillance.trials import tasks
from surveillance.trials.models import Trial
from tests.flow import Flow
from tests.support.journal import stored


def try_it(page):
    page.get_by_role("button", name="Review the change").click()
    page.get_by_role("button", name="Try it").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    tasks.run(Trial.objects.first().pk)


def test_an_admin_changes_a_threshold_tries_it_adjusts_it_and_saves_it(page, sign_in):
    flow = Flow()
    flow.trade("09:20", 20000)
    flow.trade("10:00", 20600)
    stored(flow.commands)
    sign_in(page, "admin", "/admin/")
    page.get_by_role("link", name="Products").click()
    page.get_by_role("link", name="HSI", exact=True).click()
    limit = page.get_by_label("Price limit", exact=True)
    limit.fill("4")
    page.get_by_label("Reason").fill("A narrower band")
    try_it(page)
    expect(page.locator("#result")).to_contain_text("No alert would appear or disappear")

    page.get_by_role("link", name="Adjust").click()
    expect(limit).to_have_value("4")
    limit.fill("2")
    try_it(page)
    expect(page.locator("#appear")).to_contain_text("HSIG7")

    page.get_by_role("button", name="Save this draft").click()
    expect(page.get_by_role("heading", name="Version 2")).to_be_visible()
    expect(page.locator(".changes")).to_contain_text("2% of the reference")
    page.get_by_role("link", name="In the audit trail").click()
    entry = page.get_by_role("row").filter(has_text="A narrower band")
    expect(entry).to_contain_text("5% of the reference → 2% of the reference")
