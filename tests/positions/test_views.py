import csv
import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from engine.commands import SetPosition
from surveillance.alerts.models import Alert
from surveillance.audit.models import Entry
from surveillance.journal.models import Feed, Instruction
from surveillance.positions import usage
from surveillance.positions.models import Contract
from surveillance.positions.views import adjustments
from tests.flow import Flow
from tests.support.journal import stored

FUND = "港灣基金"
GRANT = {
    "holder": FUND, "which": "spot_month:CUS", "limit": 3000, "first_day": "2017-02-07",
    "last_day": "2017-02-08", "reason": "Hedge",
}  # fmt: skip
TRANSFER = {
    "series": "CUSG7", "account": "D", "quantity": 600, "counterparty": "C", "reason": "Give-up",
    "token": "1",
}  # fmt: skip


@pytest.fixture
def client(login):
    return login("compliance")


def table(client, path, **query):
    text = b"".join(client.get(path, {"format": "csv", **query}).streaming_content)
    return list(csv.reader(io.StringIO(text.decode("utf-8-sig"))))[1:]


def held(market, series="CUSG7"):
    return {p.account: p.quantity for p in usage.open_positions(market.feed).filter(series=series)}


def breaches():
    return set(
        Alert.objects.filter(rule="position_limit", active=True).values_list("subject", flat=True)
    )


def upload(client, content):
    data = {"file": SimpleUploadedFile("held.csv", content), "reason": "Day one", "token": "1"}
    data = {f"opening-{name}": value for name, value in data.items()}
    return client.post("/positions/adjustments/load/", data, follow=True).text


def settle(client, series, price):
    path = f"/positions/settlement/{Contract.objects.get(series=series).pk}/"
    client.post(f"{path}price/", {"price": price, "reason": "Fixing"})
    return {row[4]: row[5:] for row in table(client, path)}


def test_the_page_adds_a_holders_accounts_and_warns_of_a_spot_limit_to_come(market, client):
    assert [row[1:] for row in table(client, "/positions/export/", participant="ABC")] == [
        ["CUSG7, the spot month", "2100", "contracts", "2000", "no", "2017-02-07",
         "Over when it starts"],
        ["CUS over all months", "2100", "contracts", "8000", "no", "", "Within"],
        ["MHI over all months", "1.8", "delta", "2000", "no", "", "Within"],
        ["HSI and MHI over all months", "7.8", "delta", "10000", "no", "", "Within"],
    ]  # fmt: skip
    assert "=Seller &lt;b&gt;" in client.get("/positions/").text
    assert FUND in client.get("/positions/participant/?participant=ABC").text


def test_the_trades_behind_a_position_add_up_to_it(market, client):
    rows = table(client, "/positions/holder/", holder=FUND, limit="CUS/net")
    assert [(row[2], row[6]) for row in rows] == [("B", "1000"), ("C", "1600"), ("B", "2100")]
    alert = Alert.objects.get(rule="large_position", subject=FUND, participant="ABC")
    assert "+1,000" in client.get(f"/alerts/{alert.pk}/picture/").text


def test_a_days_large_position_report_stays_as_that_day_ended(market, client):
    market.until(7, "09:30")
    market.flow.trade("10:00", "6.8500", 1000, "S", "B")
    market.flow.trade("10:01", "6.8500", 601, "S", "B")
    market.until(8, "09:30")
    assert table(client, "/positions/large/", day="2017-02-06") == [
        ["2017-02-06", "'=Seller <b>", "CUSG7", "-2100", "500", "XYZ", "S", "0", "2100"],
        ["2017-02-06", FUND, "CUSG7", "2100", "500", "ABC", "B", "1500", "0"],
        ["2017-02-06", FUND, "CUSG7", "2100", "500", "XYZ", "C", "600", "0"],
    ]
    # Each holder has 499 in all, but XYZ still carries 600 for the fund.
    assert table(client, "/positions/large/", day="2017-02-07") == [
        ["2017-02-07", FUND, "CUSG7", "499", "500", "XYZ", "C", "600", "0"]
    ]
    assert "no record" in client.get("/positions/large/?day=2017-02-03&format=csv").text


def test_an_evenings_trades_are_reported_under_the_next_business_day(market, client):
    market.flow.trade("18:00", 23000, 494, "B", series="HSIG7")
    market.until(7, "09:00")
    for day, expected in (("06", []), ("07", ["-500", "500"])):
        rows = table(client, "/positions/large/", day=f"2017-02-{day}")
        assert [row[3] for row in rows if row[2] == "HSIG7"] == expected


def test_a_grant_clears_a_breach_and_withdrawing_it_brings_it_back(market, client):
    market.until(7, "08:00")
    assert FUND in breaches()
    page = client.post("/positions/granted/add/", GRANT, follow=True)
    market.turn()
    assert breaches() == {"=Seller <b>"}
    client.post(
        "/positions/granted/withdraw/", {"grant": page.context["rows"][0].mark, "reason": "Over"}
    )
    market.turn()
    assert FUND in breaches()
    entries = Entry.objects.filter(action__contains="limit").order_by("pk")
    assert [(e.before["Limit"], e.after["Limit"], e.reason) for e in entries] == [
        ("2,000", "3,000", "Hedge"),
        ("3,000", "withdrawn", "Over"),
    ]


def test_a_faulty_grant_says_why_and_changes_nothing(market, client):
    for fault, message in [
        ({"holder": "B"}, f"Its holder is {FUND}"),
        ({"holder": "Nobody"}, "No account has the holder"),
        ({"first_day": "2017-02-05"}, "cannot excuse a past day"),
        ({"last_day": "2017-02-06"}, "before the first day"),
        ({"reason": " "}, "required"),
    ]:
        page = client.post("/positions/granted/add/", GRANT | fault)
        assert message in page.text
        assert page.context["rows"] == []


def test_only_compliance_changes_anything(login):
    for path in ("granted/add", "granted/withdraw", "adjustments/add", "adjustments/load"):
        assert login("officer").post(f"/positions/{path}/").status_code == 403


def test_a_transfer_sent_twice_is_journalled_once(market, client, monkeypatch):
    monkeypatch.setattr(adjustments, "WAIT_SECONDS", 0)
    for _ in range(2):
        assert (
            "It is queued" in client.post("/positions/adjustments/add/", TRANSFER, follow=True).text
        )
    market.turn()
    assert held(market) == {"B": 1500, "D": 600, "S": -2100}
    assert Entry.objects.filter(action="Transferred a position").count() == 1


def test_an_account_cannot_give_up_more_than_it_holds(market, client):
    page = client.post("/positions/adjustments/add/", TRANSFER | {"quantity": 601})
    assert "C holds +600 in CUSG7" in page.text
    assert not Instruction.objects.exists()


def test_opening_positions_load_as_a_spreadsheet_saves_them_and_alert_at_night(answering, client):
    answering.until(6, "23:50")
    content = "Held on Friday\n\nAccount\tSeries\tQuantity\nD\tcush7\t-8,001\nc\tCUSG7\t0\n"
    assert "Loaded 2 opening positions" in upload(client, content.encode("utf-16"))
    assert (held(answering), held(answering, "CUSH7")) == ({"B": 1500, "S": -2100}, {"D": -8001})
    assert breaches() == {"D"}


def test_one_bad_row_refuses_the_whole_file(market, client):
    for row, message in [(b"E,CUSH7,many", "Line 3"), (b"E,CUSF7,1", "E in CUSF7: that series")]:
        assert message in upload(client, b"account,series,quantity\nD,CUSH7,5\n" + row)
    assert not Instruction.objects.exists()


def test_at_expiry_the_seller_delivers_dollars_and_the_buyer_pays_renminbi(market, client):
    market.until(13, "11:00")
    assert held(market) == {}
    assert "Not entered" in client.get("/positions/settlement/").text
    settle(client, "CUSG7", "9")
    amounts = settle(client, "CUSG7", "6.8765")
    assert amounts["C"][3:] == ["USD", "60000000.00", "RMB", "-412590000.00"]
    assert amounts["S"][3:] == ["USD", "-210000000.00", "RMB", "1444065000.00"]
    assert Entry.objects.filter(before__contains={"Final settlement price": "9"}).exists()


def test_a_cash_settled_contract_pays_the_difference(market, client):
    market.flow.send(SetPosition(market.flow.time("13:30"), "HSIG7", "D", -2))
    market.until(27, "16:00")
    cash = {account: row[-1] for account, row in settle(client, "HSIG7", "23100").items()}
    # B: 10 × 100 points less 4 × 50, at HK$50. D was taken on at the last price, 23,050.
    assert cash == {"B": "40000.00", "S": "-40000.00", "D": "-5000.00"}


def test_an_option_pays_what_it_is_worth_at_its_futures_settlement_price(client):
    market = """
    products.OPT = {like = "HKB", family = "HKB", underlying = "HKB", strikes = ["60"]}
    settlement_prices = [{product = "OPT", month = "2017-02", price = "61.50"}]
    positions = [
        {account = "A", series = "OPT60B7", quantity = -3},
        {account = "A", series = "OPT60N7", quantity = 5},
    ]
    """
    flow = Flow(market, day=date(2017, 2, 27), rules=[])
    flow.until("16:00")
    stored(flow.commands, "import")
    for series, cash in (("OPT60B7", "-1800.00"), ("OPT60N7", "0.00")):  # 1.50 × 400 shares
        (row,) = table(client, f"/positions/settlement/{Contract.objects.get(series=series).pk}/")
        assert row[-1] == cash


def test_an_import_is_shown_under_its_own_limits_and_cannot_be_changed(market, client):
    flow = Flow("products.CUS.position_limit = 5", series="CUSH7", rules=[])
    flow.trade("10:00", "6.8500", 6, "X", "Y")
    feed = stored(flow.commands, "import")
    rows = table(client, "/positions/export/", feed=feed.pk)
    assert [(row[0], row[4], row[7]) for row in rows] == [(h, "5", "Over the limit") for h in "XY"]
    assert client.post(f"/positions/adjustments/add/?feed={feed.pk}", TRANSFER).status_code == 404


def test_a_source_with_no_accounts_is_not_shown_as_all_clear(client):
    feed = Feed.objects.create(kind="import", name="Ticks", provides=[])
    assert "names no accounts" in client.get(f"/positions/?feed={feed.pk}").text
    assert "has not started" in client.get("/positions/").text


def test_a_mangled_address_is_answered_without_a_fault(market, client):
    for page in ("", "large/", "holder/", "adjustments/", "granted/", "participant/"):
        for query in ("feed=x", "day=0001-01-01", "day=soon", "participant=%00", "limit=%00"):
            status = client.get(f"/positions/{page}?holder={FUND}&{query}").status_code
            assert status in (200, 404)
