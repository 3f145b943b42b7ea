"""Files added to a continuing source."""

from datetime import UTC, date, datetime, timedelta
from unittest.mock import Mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from engine.clock import at
from surveillance.alerts.models import Alert
from surveillance.imports import tasks
from surveillance.imports.models import Import
from surveillance.imports.sources import files, holdings, manage, watch
from surveillance.imports.sources.feeder import Feeder
from surveillance.imports.sources.models import ContinuingSource, HeldDay
from surveillance.makers import editions
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.pipeline.verify import verify
from surveillance.readers.intake import Late
from surveillance.readers.row_count import FileFault
from surveillance.reference import revisions
from tests.imports.sources import FEBRUARY, MONDAY, add, alerts, fill, message, positions, trades
from tests.support.files import EXAMPLES, HEADER
from tests.support.journal import judge

pytestmark = pytest.mark.django_db

TUESDAY, WEDNESDAY, THURSDAY = (MONDAY + timedelta(n) for n in (1, 2, 3))
MONTH = date(2017, 2, 1)
MAKER = """
[[makers]]
account = "M1"
product = "CUS"
mode = "continuous"
months = 1

[[positions]]
account = "C1"
series = "CUSM7"
quantity = 400
"""


def desk():
    return ContinuingSource.objects.get()


def orders_of(day):
    """The maker quotes until a time that differs by day, and C1 buys 40."""
    spot, n = "CUSG7" if day.day <= 13 else "CUSH7", day.day
    rows = [
        f"09:00:00,new,{spot},b{n},M1,buy,6.8000,10,,",
        f"09:00:00,new,{spot},s{n},M1,sell,6.8010,10,,",
        f"10:00:00,new,CUSM7,x{n},C2,sell,6.9,40,,",
        f"10:00:01,new,CUSM7,y{n},C1,buy,6.9,40,,",
        f"{11 + n % 5}:00:00,cancel,{spot},b{n},M1,,,,,",
    ]
    return [f"{day} {row}\n" for row in rows]


def order_file(days):
    return "".join([HEADER, "\n", *(row for day in days for row in orders_of(day))])


def test_a_month_of_daily_files_gives_what_the_one_file_gives_and_is_signed_off(login, tmp_path):
    whole = add(order_file(FEBRUARY), MAKER, source=None).feed
    for day in FEBRUARY:
        add(order_file([day]), MAKER)
    feed = desk().feed
    assert positions(feed) == positions(whole) == {
        ("C1", "CUSM7"): 400 + 20 * 40, ("C2", "CUSM7"): -20 * 40,
    }  # fmt: skip
    assert (trades(feed), alerts(feed)) == (trades(whole), alerts(whole))
    assert {"large_position", "maker_shortfall"} <= {rule for _, rule, *_ in alerts(feed)}
    report = compose(Source(feed), MONTH)
    assert report.entries == compose(Source(whole), MONTH).entries
    assert (report.final, len(report.entries[0].days)) == (True, 20)
    assert verify(feed, FEBRUARY[3]).problems == []

    compliance, form = login("compliance"), {"seen": editions.fingerprint(report)}
    page = compliance.get(f"/makers/reports/2017-02/?feed={feed.pk}").text
    address = f"/makers/reports/2017-02/sign-off/?feed={feed.pk}"
    assert address in page
    assert "is signed off as revision 1" in compliance.post(address, form, follow=True).text
    refused = compliance.post(address.replace(f"={feed.pk}", f"={whole.pk}"), form, follow=True)
    assert "An import cannot be signed off" in refused.text
    assert editions.last_signed(MONTH) is None
    call_command("maker_report", "2017-02", "--source=desk", "--format=csv", f"--output={tmp_path}")
    assert [path.name for path in tmp_path.iterdir()] == ["makers-Desk-2017-02-revision-1.csv"]
    with pytest.raises(CommandError, match="The sources are: Desk"):
        call_command("maker_report", "2017-02", "--source=Other")


def test_a_drop_copy_carries_orders_busts_and_new_products_from_file_to_file():
    days = [
        message(at(MONDAY, "10:00"), "17=N 37=G 150=0 55=HSIH7 54=1 1=C1 44=22000 38=9 59=1")
        + fill(1, "10:01:00", quantity=600),
        message(at(TUESDAY, "10:00"), "17=F 37=G 150=F 39=1 31=22000 32=4 14=4 151=5")
        + fill(2, "11:00:00", TUESDAY, 7, "CUSH7", "31=6.9")
        + fill(3, "11:00:01", TUESDAY, 3, "NEWTHING", "31=4"),
        message(at(WEDNESDAY, "10:00"), "17=B 19=E1 37=O1 150=H 55=HSIH7 54=1 1=C1")
        + fill(4, "16:29:00", WEDNESDAY, 2, "NEWTHING", "31=4.25"),
    ]
    whole = add(b"".join(days), source=None).feed
    for day in days:
        feed = add(day).feed
    held = {("C1", "HSIH7"): 4, ("C1", "CUSH7"): 7, ("C1", "NEWTHING"): 5}
    assert positions(feed) == positions(whole) == held
    assert (trades(feed), alerts(feed)) == (trades(whole), alerts(whole))
    # Tuesday's 22,000 is 4.3% under Monday's 23,000, and an error trade starts at 3%.
    assert [(rule, subject) for _, rule, subject, *_ in alerts(feed)] == [
        ("large_position", "C1"),
        ("error_trade", "HSIH7"),
    ]


@pytest.mark.parametrize(
    ("name", "header"),
    [("orders.csv", 1), ("drop-copy.fix", 0), ("hkex-trades.csv", 0), ("market-by-order.csv", 1)],
)
def test_files_that_overlap_within_a_day_count_nothing_twice(name, header):
    lines = (EXAMPLES / name).read_text().splitlines(keepends=True)
    top, rows = lines[:header], lines[header:]
    whole = add("".join(lines), source=None).feed
    add("".join(top + rows[:3]))
    second = add("".join(top + rows[1:]))
    assert (
        second.worded_notes[0] == "2 rows were already in the source, and were not counted again."
    )
    assert add("".join(lines)).accepted == 0
    assert trades(desk().feed) == trades(whole) != []
    assert positions(desk().feed) == positions(whole)


def test_rows_that_are_alike_count_as_often_as_the_fuller_file_has_them():
    row = "HSI,F,1702,0,,20170206,100000,23000,1,001\n"
    add(row * 2)
    assert add(row * 3).accepted == 1
    assert len(trades(desk().feed)) == 3


@pytest.mark.parametrize(
    ("clock", "partial", "judged_to"),
    [
        ("16:24:59", False, "16:24:59"),
        ("16:25:00", False, "16:30:00"),
        ("16:25:00", True, "16:25:00"),
        ("23:00:00", False, "23:00:00"),
    ],
)
def test_a_day_ends_only_if_its_file_reaches_the_close(clock, partial, judged_to):
    add(fill(1, clock), partial=partial)
    assert desk().feed.market_time == at(MONDAY, judged_to)
    assert desk().day_is_open == files.end_the_day(desk()) == (judged_to < "16:30")
    assert desk().feed.market_time == at(MONDAY, max(judged_to, "16:30:00"))


def test_a_late_day_is_an_alert_is_refused_whole_and_is_mended_by_starting_again():
    days = [fill(n, day=day, quantity=10**n) for n, day in enumerate((MONDAY, TUESDAY, WEDNESDAY))]
    add(days[0])
    old = add(days[2]).feed
    missing = Alert.objects.get(rule="source_missing_day")
    assert (missing.subject, missing.evidence["days"]) == ("Desk", ["2017-02-07"])
    with pytest.raises(Late, match=r"1 new row at 7 Feb 2017 10:00:00.*start the source again"):
        add(days[1] + fill(9, day=THURSDAY))
    assert positions(old) == {("C1", "HSIH7"): 101}

    manage.start_again(desk(), None)
    for day in days:
        add(day)
    assert positions(desk().feed) == {("C1", "HSIH7"): 111}
    assert positions(old) == {("C1", "HSIH7"): 101}
    assert not Alert.objects.get(rule="source_missing_day").active


def test_late_rows_can_be_left_out_and_that_is_said():
    add(fill(1, day=TUESDAY))
    record = add(fill(2) + fill(3, day=WEDNESDAY), lenient=True)
    assert record.worded_notes[0].startswith("1 row came too late")
    assert positions(record.feed) == {("C1", "HSIH7"): 2}


def test_a_file_that_fails_half_way_leaves_nothing_and_can_be_added_again(monkeypatch):
    add(fill(1))
    with monkeypatch.context() as patch:
        patch.setattr(files, "_audit", Mock(side_effect=OSError("The disk is full")))
        with pytest.raises(OSError, match="disk"):
            add(fill(2, day=TUESDAY))
    assert [each.day for each in HeldDay.objects.all()] == [MONDAY]
    assert positions(add(fill(2, day=TUESDAY)).feed) == {("C1", "HSIH7"): 2}


def test_another_format_and_a_mistyped_year_are_refused():
    add(order_file([MONDAY]))
    with pytest.raises(FileFault, match="A source holds one format"):
        add(fill(1, day=TUESDAY))
    with pytest.raises(FileFault, match="years after the rest of Desk"):
        add(order_file([date(2071, 2, 3)]))


@pytest.mark.parametrize("kind", ["orders", "fix"])
def test_a_change_to_the_sites_parameters_reaches_the_next_file(kind):
    def day(on):
        return (
            order_file([on])
            if kind == "orders"
            else fill(on.day, "10:00", on, 40, "CUSM7", "31=6.9")
        )

    feed = add(day(MONDAY)).feed
    revisions.revise({"products": {"CUS": {"position_limit": 70}}}, TUESDAY, None, "Tighter")
    add(day(TUESDAY))
    breach = feed.alerts.get(rule="position_limit", subject="C1")
    assert (breach.evidence["position"], breach.evidence["limit"]) == (80, 70)
    assert desk().version == revisions.rulebook().next_number - 1


def test_one_of_the_sites_makers_is_judged_once_the_source_names_it():
    revisions.load(MAKER, "site.toml", None, "")
    add(fill(1))
    assert not Feeder(desk()).journal.rulebook.on(MONDAY).makers
    add(fill(2, day=TUESDAY, more="1=M1"))
    assert [each.account for each in Feeder(desk()).journal.rulebook.on(TUESDAY).makers] == ["M1"]
    assert ("C1", "CUSM7") not in positions(desk().feed)  # That one is the live market's.


def test_a_product_that_gets_its_parameters_later_is_judged_from_then():
    add(fill(1, series="ABCH7", quantity=5))
    assert desk().no_parameters == ["ABCH7"]
    feed = add(
        fill(2, day=TUESDAY, series="ABCH7", quantity=600), '[products.ABC]\nlike = "HSI"'
    ).feed
    assert desk().no_parameters == []
    assert feed.alerts.get().rule == "large_position"


def test_a_day_is_overdue_from_noon_on_the_next_business_day():
    add(fill(1, day=THURSDAY) + fill(2, "17:30", date(2017, 2, 10)))  # Only Friday's night.
    assert holdings.missing_days(desk(), datetime(2017, 3, 1, tzinfo=UTC)) == [[date(2017, 2, 10)]]
    manage.start_again(desk(), None)
    add(fill(1, day=THURSDAY))
    HeldDay.objects.update(received_at=datetime(2017, 2, 10, tzinfo=UTC))
    monday_noon = datetime(2017, 2, 13, 4, tzinfo=UTC)
    assert holdings.missing_days(desk(), monday_noon - timedelta(seconds=1)) == []
    watch.review(desk(), monday_noon)
    watch.review(desk(), monday_noon + timedelta(days=1))
    alert = Alert.objects.get(rule="source_missing_day", active=True)
    assert alert.evidence["days"] == ["2017-02-10", "2017-02-13"]
    ContinuingSource.objects.update(expected=False)
    watch.review(desk(), monday_noon)
    assert not Alert.objects.filter(active=True).exists()


def test_uploads_continue_a_source_in_their_order_and_its_page_shows_the_days(
    upload, work, officer
):
    upload(fill(1), source="<b>Desk")
    upload(fill(2, day=WEDNESDAY), source=" <B>desk ")
    assert work().state == "waiting"
    tasks.take_in(Import.objects.last().key)
    assert work().state == "written"
    page = officer.get(desk().get_absolute_url()).text
    assert "<b>Desk" not in page
    for day, kind in ((5, "closed"), (6, "held"), (7, "missing"), (8, "held"), (9, "")):
        assert f'class="{kind}" data-day="2017-02-0{day}"' in page
    assert "Only compliance and admins" in upload(fill(3), market=MAKER, source="<b>Desk").text

    upload(fill(3, day=TUESDAY), source="<b>Desk")
    assert "start the source again" in officer.get(work().get_absolute_url()).text
    officer.post(f"{desk().get_absolute_url()}end-day/")
    assert desk().feed.market_time == at(WEDNESDAY, "16:30")
    assert officer.post(f"{desk().get_absolute_url()}start-again/").status_code == 403


def test_compliance_gives_a_source_its_positions(login):
    feed, compliance = add(fill(1, quantity=5)).feed, login("compliance")

    def give(rows):
        table = SimpleUploadedFile("open.csv", f"account,series,quantity\n{rows}".encode())
        return compliance.post(f"{desk().get_absolute_url()}terms/", {"positions": table})

    assert "HSIF7 is not listed on 6 Feb 2017" in give("C1,HSIF7,1").text
    assert "line 2" in give("C1,HSIH7,many").text
    assert give('C1,HSIH7,100\n"陳""大文",CUSH7,-7').status_code == 302
    judge(feed)
    add(fill(2, day=TUESDAY, quantity=5))
    assert positions(feed) == {("C1", "HSIH7"): 105, ('陳"大文', "CUSH7"): -7}
