from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from engine.clock import at
from engine.commands import New
from engine.rulebook.terms import Terms
from surveillance.alerts.models import Alert
from surveillance.audit.models import Entry
from surveillance.journal.live import LiveEngine
from surveillance.journal.models import Feed
from surveillance.parameters.tables import EDITABLE, TABLES
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from tests.flow import MONDAY
from tests.support.admin import address, change, draft, opened, save, submit
from tests.support.journal import judge

HSI = address("products", "HSI")
TUESDAY, FRIDAY = date(2017, 2, 7), date(2017, 2, 10)
MARKET = """
previous_close.HSIG7 = "20000"
calendar.2017-03-01 = "half"
accounts.M1 = { kind = "maker", participant = "ABC" }
participants.ABC.name = "A firm"
makers = [{ account = "M1", product = "CUS", mode = "requests", months = 4 }]
"""


@pytest.fixture
def admin(login):
    Feed.objects.create(kind="live", name="Live", simulated=True, market_time=at(MONDAY, "09:00"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Feed, "now", lambda feed: feed.market_time)
        revisions.load(MARKET, "test", None, "test")
        yield login("admin")


def hsi(day=MONDAY):
    return revisions.rulebook().on(day).products["HSI"]


def errors(response):
    return {name: " ".join(found) for name, found in response.context_data["form"].errors.items()}


def test_every_table_of_the_rulebook_can_be_put_into_words():
    # The recorded holidays are shown as days of the calendar: see test_holidays.
    assert {*TABLES, "version", "holidays"} == set(Terms.__struct_fields__)


def test_an_untouched_form_changes_nothing_in_any_table(admin):
    terms = revisions.rulebook().on(MONDAY)
    for table in EDITABLE.values():
        assert admin.get(table.address).context["rows"]
        assert admin.get(address(table.name)).status_code == 200
        for key in list(table.entries(terms))[-1:]:
            response = submit(admin, table.entry_address(key))
            assert errors(response) == {"__all__": "Nothing has been changed."}


def test_a_version_holds_only_what_changed_and_is_audited_in_words(admin):
    made = draft(admin, HSI, vcm_percent="4", vcm_warning_percent="80.0", reason="Circular")
    page = admin.get(made.get_absolute_url()).text
    assert "4% of the reference" in page and "as soon as you save" in page
    assert hsi().vcm_percent == 5
    assert "Saved as version 3" in save(admin, made).text
    version = Revision.objects.last()
    assert version.as_layer().changes == {"products": {"HSI": {"vcm_percent": "4"}}}
    assert (version.effective, version.author, version.reason) == (MONDAY, "admin", "Circular")
    entry = Entry.objects.get(action="Changed parameters")
    label = "Product HSI, Volatility control: Price limit"
    assert (label, "5% of the reference", "4% of the reference") in entry.changes
    assert "5% of the reference → 4%" in admin.get("/admin/reference/revision/?q=Circular").text


def test_a_saved_change_reaches_the_running_engine_and_rules(admin):
    engine = LiveEngine(simulated=True)

    def trade(clock, price):
        engine.turn(at(MONDAY, clock))
        for side in ("sell", "buy"):
            engine.submit(New(at(MONDAY, clock), "HSIG7", clock + side, side, side, price, 1))
        engine.turn(at(MONDAY, clock))
        judge(engine.feed)

    try:
        trade("09:20", Decimal(20000))
        trade("10:00", Decimal(20500))
        trade("10:01", Decimal(20000))
        assert not Alert.objects.filter(product="HSI").exists()
        version = change(admin, HSI, vcm_percent="2")
        trade("10:20", Decimal(20500))
    finally:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock_all()")
    alert = Alert.objects.get(rule="vcm_trigger")
    assert (alert.evidence["upper"], alert.version) == ("20400", version.number)


@pytest.mark.parametrize(
    ("typed", "field", "words"),
    [
        ({"vcm_percent": "100"}, "vcm_percent", "“Price limit” must be under 100."),
        ({"vcm_percent": "NaN"}, "vcm_percent", "Enter a number"),
        ({"tick": "1e999999999"}, "tick", "no more than 25 digits"),
        ({"position_limit": "-1"}, "position_limit", "cannot be negative"),
        ({"position_limit": "9" * 30}, "position_limit", "out of range"),
        ({"hours": "13:00-16:30, 09:15-12:00"}, "hours", "in order"),
        ({"name": "x", "matching_minutes": "3"}, "matching_minutes", "follow one another"),
        ({"time_zone": "Mars/Olympus"}, "time_zone", "not a known zone"),
        ({"name": "a\0b"}, "name", "Null characters"),
        ({"name": "x", "reason": " "}, "reason", "Say why"),
        ({"name": "x", "effective": "9999-12-31"}, "effective", "2199"),
    ],
)
def test_a_bad_value_is_refused_on_its_own_field(admin, typed, field, words):
    found = errors(submit(admin, HSI, **typed))
    assert found.keys() == {field} and words in found[field]


def test_a_zero_is_shown_with_what_it_means(admin):
    made = draft(admin, HSI, position_limit="0", vcm_max_triggers="0", vcm_after_open_minutes="0")
    found = admin.get(made.get_absolute_url()).context["review"].changes
    assert [each.after for each in found] == ["0 minutes", "0 (no cap)", "0 (no limit)"]


def test_several_faults_are_shown_at_once(admin):
    response = submit(admin, HSI, tick="0", half_day_close="noon")
    assert errors(response).keys() == {"tick", "half_day_close"}
    assert "“Tick” must be above zero." in response.render().text


def test_a_scheduled_change_waits_for_its_day_and_is_shown_until_then(admin):
    change(admin, HSI, vcm_percent="4", effective=FRIDAY)
    assert (hsi(date(2017, 2, 9)).vcm_percent, hsi(FRIDAY).vcm_percent) == (5, 4)
    for url in ("/admin/", "/admin/parameters/products/", HSI):
        assert "5% of the reference → 4% of the reference" in admin.get(url).text
    change(admin, address("products", "HSI", on=FRIDAY), vcm_percent="5")
    assert "→" not in admin.get("/admin/").text


def test_a_draft_says_when_a_scheduled_version_will_undo_it(admin):
    change(admin, HSI, vcm_percent="4", effective=FRIDAY)
    made = draft(admin, HSI, vcm_percent="3", effective=TUESDAY)
    (found,) = admin.get(made.get_absolute_url()).context["review"].changes
    assert (found.since, found.until) == (TUESDAY, FRIDAY)


def test_two_admins_changing_different_parameters_keep_both_changes(admin, login):
    stale = opened(admin, HSI)
    change(login("admin", "second"), HSI, position_limit="9000")
    save(admin, draft(admin, HSI, stale, vcm_percent="4"))
    assert (hsi().position_limit, hsi().vcm_percent) == (9000, 4)


def test_the_second_admin_to_change_a_parameter_is_stopped_and_can_adjust(admin, login):
    stale = opened(admin, HSI)
    change(login("admin", "second"), HSI, vcm_percent="3")
    made = draft(admin, HSI, stale, vcm_percent="4")
    page = save(admin, made).text
    assert "Not saved" in page and "second, in" in page and hsi().vcm_percent == 3
    again = draft(admin, f"{made.form_address}&draft={made.pk}")
    (found,) = admin.get(again.get_absolute_url()).context["review"].changes
    assert (found.before, found.after) == ("3% of the reference", "4% of the reference")
    assert "already been replaced" in save(admin, made).text
    save(admin, again)
    assert hsi().vcm_percent == 4


def test_an_assignment_is_replaced_whole_so_any_two_edits_of_it_clash(admin):
    url = address("makers", "M1", "CUS")
    first, second = draft(admin, url, months="5"), draft(admin, url, end="2017-06-30")
    save(admin, first)
    assert "Not saved" in save(admin, second).text
    (maker,) = revisions.rulebook().on(MONDAY).makers
    assert (maker.mode, maker.months, maker.end) == ("requests", 5, None)


def test_saving_twice_makes_one_version(admin):
    made = draft(admin, HSI, vcm_percent="4")
    save(admin, made)
    assert "already been saved" in save(admin, made).text
    assert Revision.objects.count() == 3


def test_entries_can_be_added_to_each_table(admin):
    change(admin, address("products", like="HSI"), root="SHA", tick="0.01")
    change(admin, address("schemes"), code="gold", spread_ticks="5")
    change(admin, address("accounts"), code="<b>/甲", holder="Fund")
    change(admin, address("participants"), code="XYZ", approved_classes=["metal"])
    change(admin, address("makers"), account="M2", product="HKB", series="HKBG7, HKBH7")
    change(admin, address("calendar"), day=FRIDAY, kind="closed")
    change(admin, address("previous_close"), series="HHIG7", price="9000")
    terms = revisions.rulebook().on(MONDAY)
    assert (terms.products["SHA"].family, terms.products["SHA"].vcm) == ("SHA", True)
    assert terms.schemes["gold"].spread_ticks == 5
    assert terms.holder("<b>/甲") == "Fund"
    assert terms.participants["XYZ"].approved_classes == ("metal",)
    assert terms.makers[-1].series == ("HKBG7", "HKBH7")
    assert (terms.calendar[FRIDAY], terms.previous_close["HHIG7"]) == ("closed", 9000)
    found = admin.get("/admin/parameters/accounts/?q=fund")
    assert len(found.context["rows"]) == 1 and "<b>/" not in found.text


@pytest.mark.parametrize(
    ("table", "typed", "field", "words"),
    [
        ("accounts", {"code": "M1"}, "code", "already listed"),
        ("makers", {"account": "M2", "product": "HSI"}, "product", "HSI has no market-making"),
        (
            "makers",
            {"account": "M2", "product": "CUS", "series": "HSIG7"},
            "series",
            "not a series",
        ),
        ("products", {"root": "NEW", "tick": "0"}, "tick", "above zero"),
        ("previous_close", {"series": "HHIG7", "price": "0"}, "price", "above zero"),
    ],
)
def test_a_bad_new_entry_is_refused(admin, table, typed, field, words):
    assert words in errors(submit(admin, address(table), **typed))[field]


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("products/?on=0001-01-01&q=%00&page=x", 200),
        (f"products/change/?key=HSI&on=never&draft={'9' * 40}", 200),
        ("products/change/?key=%00", 404),
        ("waivers/", 404),
        (f"drafts/{'9' * 40}/", 404),
    ],
)
def test_an_odd_address_is_no_server_error(admin, url, status):
    assert admin.get(f"/admin/parameters/{url}").status_code == status


def test_the_admin_cannot_change_a_past_version(admin):
    for action in ("change", "delete"):
        assert admin.post(f"/admin/reference/revision/1/{action}/").status_code == 403


@pytest.mark.parametrize(
    "statement", ["UPDATE reference_revision SET reason = ''", "DELETE FROM reference_revision"]
)
def test_the_database_refuses_to_change_a_past_version(admin, statement):
    refused = pytest.raises(IntegrityError, match="never changed")
    with refused, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)
