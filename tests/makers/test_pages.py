from datetime import date
from pathlib import Path

from playwright.sync_api import expect

from surveillance.alerts.models import Alert

MONDAY = date(2017, 2, 27)


def test_compliance_goes_from_the_list_to_one_gap_waives_it_and_signs(page, february, sign_in):
    sign_in(page, "compliance", "/makers/reports/")
    page.get_by_role("link", name="February 2017").click()
    expect(page.get_by_role("row").filter(has_text="SLACK")).to_contain_text("Missed")
    page.get_by_role("link", name="SLACK", exact=True).click()
    expect(page.locator(".chart .barlayer")).to_be_visible()
    for name, start in (("PDF", b"%PDF"), ("Excel", b"PK"), ("CSV", b"\xef\xbb\xbfMonth,")):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        assert download.value.suggested_filename.startswith("makers-2017-02-SLACK-draft.")
        assert Path(download.value.path()).read_bytes().startswith(start)
    page.get_by_role("link", name="Mon 27 Feb").click()
    page.get_by_role("link", name="12:00:00.000").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Gap in CUSH7 at 12:00:00: too wide")
    expect(page.get_by_text("6.7990 to 6.8021 is 0.0031 wide; 0.0030 allowed")).to_be_visible()

    page.get_by_role("link", name="Waive this").click()
    page.get_by_label("Reason").fill("Fast market")
    page.get_by_role("button", name="Enter").click()
    page.get_by_role("link", name="Monthly reports").click()
    page.get_by_role("link", name="February 2017").click()
    expect(page.get_by_role("row").filter(has_text="SLACK")).to_contain_text("48.00%")
    page.get_by_role("button", name="Sign off…").click()
    page.get_by_role("button", name="Sign off", exact=True).click()
    expect(page.get_by_text("Revision 1, signed off by compliance")).to_be_visible()


def test_the_live_page_and_the_alerts_picture_show_who_is_out(market, login):
    market.flow.quote("09:00", account="KEEN")
    market.flow.until("09:40")
    market.until(MONDAY, "09:40")
    client = login("officer")
    rows = client.get("/makers/").context["rows"]
    assert [(row.state, row.detail) for row in rows] == [
        ("On call", "2 series"),
        ("Quoting", "1 series"),
        ("Out of 1 of 1", "CUSH7: no quote for 40 min"),
    ]
    picture = client.get(f"/alerts/{Alert.objects.get(rule='maker_shortfall').pk}/picture/")
    assert "Slack left: 3 h 41 min" in picture.text
    panel = client.get("/makers/participant/?participant=BBB").text
    assert ("SLACK" in panel, "KEEN" in panel) == (True, False)


def test_pages_with_no_data_say_what_to_do(login):
    client = login("compliance")
    assert "An admin assigns an account" in client.get("/makers/").text
    assert "No month to report on yet" in client.get("/makers/reports/").text
    assert "None has been entered" in client.get("/makers/waivers/?start=%00&end=x").text


def test_an_address_that_names_nothing_is_not_found(february, login):
    client, day = login("officer"), "days/2017-02-27/gap/?account=SLACK&product=CUS&series=CUSH7"
    for address in (
        "reports/2017-13/",
        "reports/1000-01/",
        "reports/2999-12/download/",
        "reports/2017-02/?account=%00x",
        "reports/2017-02/?edition=7",
        f"reports/2017-02/?edition={2**62}",
        f"reports/?feed={'9' * 40}",
        "reports/2017-02/download/?format=exe",
        "days/2017-02-30/",
        "days/2017-02-27/",
        f"{day}&at=NaN",
        f"{day}&at=1",
        f"alerts/{'9' * 30}/picture/",
    ):
        assert client.get(f"/makers/{address}").status_code == 404, address
