"""The officer's day at the desk, in Chromium."""

import pytest
from django.contrib.auth.models import User
from playwright.sync_api import expect

from surveillance.access.roles import grant
from surveillance.alerts.models import Alert
from surveillance.audit.models import Entry
from tests.support.alerts import alert


def listening(page):
    page.wait_for_selector("body[data-socket=open]")
    return page


def subjects(page):
    return page.locator("#rows .what a")


@pytest.fixture
def officer(page, sign_in):
    return listening(sign_in(page, "officer"))


@pytest.fixture
def colleague(site, new_page, sign_in):
    grant(User.objects.create_user("colleague", password=site.password), "officer")
    return listening(sign_in(new_page(site), "colleague"))


def test_alerts_arrive_and_are_triaged_by_keyboard_in_a_colleagues_sight(officer, colleague):
    expect(officer.get_by_text("Nothing needs you")).to_be_visible()
    mild, grave = alert(subject="MILD", severity="warning"), alert(subject="GRAVE")
    expect(subjects(officer)).to_contain_text(["GRAVE", "MILD"])
    officer.keyboard.type("jt")
    expect(colleague.locator(f"#alert-{grave.pk}")).to_contain_text("Acknowledged officer")
    officer.wait_for_selector("#triage:not(.htmx-request)")
    officer.keyboard.press("c")
    officer.get_by_label("False alarm").check()
    officer.locator("#close-text").fill("A test order")
    officer.keyboard.press("Control+Enter")
    expect(subjects(colleague)).to_have_text(["VCM triggered · MILD"])
    expect(officer.locator("tr.cursor")).to_contain_text("MILD")
    officer.keyboard.press("Enter")
    officer.wait_for_url(f"**/alerts/{mild.pk}/")
    assert Entry.objects.get(action="Closed an alert").reason == "A test order"


def test_two_officers_at_once_lose_neither_a_decision_nor_a_word(officer, colleague):
    address = alert("e").get_absolute_url()
    for page in (officer, colleague):
        page.goto(address)
        listening(page)
    officer.fill("#note", "Called the partici")
    officer.click("#do-close")
    officer.get_by_label("No action needed").check()
    officer.fill("#close-text", "Looks fine")

    colleague.click("#do-escalate")
    colleague.fill("#escalate-text", "Third time today")
    colleague.keyboard.press("Control+Enter")
    expect(officer.locator("#state")).to_have_text("Escalated")
    alert("e", "cleared", ending="The cooling-off ended.")
    expect(officer.locator("#finding")).to_contain_text("It still needs a decision")

    officer.locator("#close [data-default]").click()
    expect(officer.locator("#close [data-problem]")).to_contain_text("colleague escalated it")
    expect(officer.locator("#close-text")).to_have_value("Looks fine")
    expect(officer.locator("#note")).to_have_value("Called the partici")
    assert Alert.objects.get().state == "escalated"
    assert "409" in officer.errors.pop()

    officer.wait_for_selector("#close form:not(.htmx-request)")
    officer.locator("#close [data-default]").click()
    expect(colleague.locator("#state")).to_have_text("Closed: no action needed")


def test_a_new_alert_never_moves_the_row_under_the_pointer(officer):
    row = officer.locator(f"#alert-{alert('old', subject='OLD', severity='warning').pk}")
    row.hover()
    place = row.bounding_box()
    alert(subject="URGENT", severity="critical", deadline=2**62)
    alert("old", "updated", subject="OLD", severity="warning", summary="Longer words. " * 30)
    expect(officer.locator("#held")).to_contain_text("URGENT")
    expect(row).to_contain_text("Longer words")
    assert row.bounding_box() == place
    officer.mouse.move(0, 0)
    expect(subjects(officer)).to_contain_text(["URGENT", "OLD"])


def test_filtered_alerts_become_a_case_with_an_evidence_pack(officer):
    for subject, product in (("CUSG7", "CUS"), ("CUSH7", "CUS"), ("HSIG7", "HSI")):
        alert(subject=subject, product=product)
    officer.reload()
    officer.get_by_label("Product").select_option("CUS")
    officer.wait_for_url("**/?product=CUS")
    listening(officer).check("#tick-all")
    officer.keyboard.press("f")
    officer.get_by_label("Title of a new case").fill("Renminbi <b>moves</b>")
    officer.keyboard.press("Enter")
    expect(officer.locator("#toasts")).to_contain_text("Opened case")
    officer.get_by_role("link", name="Cases").click()
    officer.get_by_text("Renminbi <b>moves</b>").click()
    listening(officer).get_by_label("Take out alert").last.click()
    expect(officer.get_by_text("1 alert, earliest first")).to_be_visible()
    with officer.expect_download() as download:
        officer.get_by_text("Evidence pack").click()
    assert download.value.suggested_filename.endswith("-evidence.zip")
    officer.click("#do-close")
    officer.get_by_label("Referred for investigation").check()
    officer.get_by_label("Conclusion").fill("Sent to compliance")
    officer.keyboard.press("Control+Enter")
    expect(officer.locator("#members")).to_contain_text("Referred for investigation")


def test_a_critical_alert_gives_one_desktop_notice_if_asked(officer):
    officer.evaluate(
        """() => { window.notices = []; window.Notification = class {
            static permission = "granted";
            static requestPermission = async () => "granted";
            constructor(title) { notices.push(title); } } }"""
    )
    officer.get_by_text("Notify").click()
    officer.get_by_label("Show a desktop notice").check()
    officer.get_by_label("Play a sound").check()
    alert("e", subject="WRONG", severity="critical")
    alert("e", "updated", subject="WRONG", severity="critical")
    alert(subject="FILE", severity="critical", kind="import")
    alert(subject="LAST")
    officer.mouse.move(0, 0)
    expect(subjects(officer)).to_have_count(3)
    assert officer.evaluate("notices") == ["VCM triggered: WRONG"]


def test_a_lost_connection_and_a_lost_session_are_unmistakable(officer):
    top = officer.locator("main").bounding_box()["y"]
    officer.context.set_offline(True)
    expect(officer.get_by_text("Connection lost.")).to_be_in_viewport()
    assert officer.locator("main").bounding_box()["y"] == top
    alert(subject="MEANWHILE")
    officer.context.set_offline(False)
    expect(subjects(officer)).to_contain_text(["MEANWHILE"])
    expect(officer.get_by_text("Connection lost.")).to_be_hidden()
    User.objects.update(is_active=False)
    expect(officer.get_by_text("You are logged out.")).to_be_visible()
    officer.goto("about:blank")
    meant = ("ERR_INTERNET_DISCONNECTED", "401", "WebSocket", "htmx:")
    officer.errors[:] = [e for e in officer.errors if not any(word in e for word in meant)]


def test_a_panel_that_the_server_cannot_draw_says_so_until_it_can(officer):
    officer.route("**/markets/panel/", lambda route: route.fulfill(status=500))
    expect(officer.locator(".failed")).to_be_visible()
    officer.unroute("**/markets/panel/")
    expect(officer.locator(".failed")).to_have_count(0)
    officer.errors[:] = [error for error in officer.errors if "500" not in error]


def test_on_a_phone_the_buttons_come_with_a_selection_and_move_no_row(site, new_page, sign_in):
    raised = alert()
    phone = new_page(site, viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    row = listening(sign_in(phone, "officer")).locator(f"#alert-{raised.pk}")
    expect(phone.locator("#triage")).to_be_hidden()
    place = row.bounding_box()
    row.get_by_role("checkbox").tap()
    assert row.bounding_box() == place
    phone.get_by_role("button", name="Acknowledge").tap()
    expect(row).to_contain_text("Acknowledged")
