"""Today's contracts. December 2026 has a half day on Thursday the 24th, and a holiday next day."""

from datetime import date

import pytest
from msgspec.structs import replace

from engine import amendments, history
from engine.clock import at
from engine.commands import Clock, Revise
from engine.exchange import Exchange
from engine.market_file import lay_over, shipped_rulebook, shipped_text
from engine.rulebook import timetable
from engine.rulebook.revisions import Revision, RulebookError
from engine.rulebook.series import listings
from tests.engine.pit import Pit, rulebook

AMENDED = shipped_text("amendments")
MONDAY, CHRISTMAS = date(2026, 12, 21), date(2026, 12, 25)


def listed(root, day, more=""):
    terms = lay_over(rulebook(AMENDED), more, "more").on(day)
    product = terms.products[root]
    return list(listings(product, terms.calendar_of(product), day))


def trade_dates(root, day, more=""):
    terms = lay_over(rulebook(AMENDED), more, "more").on(day)
    product = terms.products[root]
    held = timetable.sessions(product, terms.calendar_of(product), day, expiring=False)
    return [f"{session.trade_date:%m-%d}" for session in held]


@pytest.mark.parametrize(
    ("root", "day", "months"),
    [
        ("HSI", date(2026, 1, 30), "G6 H6 M6 U6"),
        ("HSI", date(2026, 2, 2), "G6 H6 J6 K6 M6 U6 Z6 M7 Z7 M8 Z8 Z9 Z0"),
        ("HSI", MONDAY, "Z6 F7 G7 H7 M7 U7 Z7 M8 Z8 M9 Z9 Z0 Z1"),
        ("HTI", date(2020, 11, 23), "X0 Z0 F1 G1 H1 M1 U1 Z1 M2 Z2"),
        ("MHI", MONDAY, "Z6 F7 H7 M7"),
        ("CUS", MONDAY, "F7 G7 H7 J7 M7 U7 Z7 H8 M8 U8"),
    ],
)
def test_the_months_listed(root, day, months):
    assert " ".join(each.series[3:] for each in listed(root, day)) == months


def test_months_may_not_reach_so_far_that_a_code_repeats():
    with pytest.raises(RulebookError, match="past ten years"):
        rulebook("products.HSI.december_months = 10")


def test_hti_begins_on_its_day_and_takes_the_later_changes():
    book = rulebook(AMENDED)
    assert "HTI" not in book.on(date(2020, 11, 22)).products
    first, now = (book.on(day).products["HTI"] for day in (date(2020, 11, 23), MONDAY))
    assert (first.family, first.position_limit, first.fee, first.multiplier) == (
        "HTI",
        21000,
        5,
        50,
    )
    assert (first.vcm_max_triggers, first.weather, first.after_hours) == (1, True, "17:15-03:00")
    assert (now.vcm_max_triggers, now.weather, now.position_limit) == (0, False, 30000)


def test_a_market_file_for_every_day_may_name_a_product_that_begins_later():
    text = """
        products.HTI.vcm_percent = "4"
        products.MINE.like = "HTI"
        settlement_prices = [{product = "HTI", month = "2026-12", price = "5000"}]
    """
    book = lay_over(rulebook(AMENDED), text, "mine")
    assert book.on(MONDAY).products["MINE"].vcm_percent == 4
    assert not {"HTI", "MINE"} & book.on(date(2020, 1, 1)).products.keys()
    with pytest.raises(RulebookError, match="HTI"):
        rulebook(text)


@pytest.mark.parametrize(
    ("root", "day", "more", "dates"),
    [
        ("CUS", CHRISTMAS, "", ["12-25", "12-28"]),
        ("HSI", CHRISTMAS, "", []),
        ("CUS", date(2026, 12, 24), "", ["12-24"]),
        ("CUS", date(2026, 12, 26), "", []),
        ("CUS", date(2027, 1, 1), "", []),
        ("CUS", date(2026, 9, 30), "", ["09-30", "10-01"]),
        ("HSI", date(2026, 9, 30), "", ["09-30", "09-30", "10-02"]),
        ("CUS", date(2024, 2, 12), "", []),  # a holiday before the amendment
        ("CUS", date(2024, 9, 6), "", []),  # a typhoon
        ("CUS", MONDAY, 'calendar.2026-12-21 = "closed"', []),
        ("CUS", MONDAY, 'calendar.2026-12-21 = "holiday"', ["12-21", "12-22"]),
        ("HSI", MONDAY, 'calendar.2026-12-21 = "holiday"', []),
    ],
)
def test_the_trade_date_of_each_session_around_holidays(root, day, more, dates):
    assert trade_dates(root, day, more) == dates


def test_expiry_counts_business_days_though_holidays_are_traded():
    # Final settlement is on Wednesday 21 October, and Monday the 19th is a holiday.
    assert listed("CUS", date(2026, 10, 2))[0].last_trading_day == date(2026, 10, 16)


def test_an_order_good_till_a_holiday_lasts_through_it():
    pit = Pit("10:00", "CUSF7", AMENDED, date(2026, 12, 24))
    pit.buy("a", 1, "7.0000", validity="gtd", good_till=CHRISTMAS)
    assert pit.at("16:29", CHRISTMAS).book("buy") == ["a 1 @ 7.0000"]
    assert pit.at("16:30").book("buy") == []


def test_with_no_cut_off_each_phase_runs_to_its_minutes_end():
    assert Pit("09:15", "HTIZ6", AMENDED, MONDAY).phases()[-5:] == [
        "08:45 pre_opening",
        "09:10 pre_open_allocation",
        "09:13 open_allocation",
        "09:14 matched",
        "09:15 trading",
    ]


def test_a_cut_off_is_taken_only_in_a_phases_last_minute_and_only_once():
    pit = Pit("08:46", "HSIZ6", AMENDED, MONDAY)
    for clock, refused, phase in [
        ("09:08:59.999", True, "pre_opening"),
        ("09:09:00", False, "pre_open_allocation"),
        ("09:09:30", True, "pre_open_allocation"),
        ("09:11:59.999", True, "pre_open_allocation"),
        ("09:12:59.999", False, "open_allocation"),
        ("09:13:30", True, "open_allocation"),
    ]:
        pit.at(clock).do("random_cut_off", series="HSI")
        assert (bool(pit.refusal), pit.phase(), pit.phase("HSIZ1")) == (refused, phase, phase)
    assert "09:10 pre_open_allocation" in pit.phases("HHIZ6")
    assert len(pit.phases()) == len(set(pit.phases()))


def test_the_default_rulebook_has_no_cut_offs():
    pit = Pit("09:10:30", "HSIZ6", day=MONDAY)
    pit.do("random_cut_off", series="")
    assert "No random cut-off is due" in pit.refusal


def test_a_cut_off_stands_after_a_revision_a_restart_and_a_rebuild():
    pit = Pit("09:09:10", "HSIZ6", AMENDED, MONDAY)
    before = pit.exchange.stored()
    events = pit.do("random_cut_off", series="")
    pit.send(Revise(pit.now, Revision(99, {"products": {"HSI": {"large_position": 400}}})))
    for exchange in (
        pit.exchange,
        Exchange.restored(pit.exchange.stored()),
        Exchange.restored(history.followed(before, [], events)),
    ):
        exchange.submit(Clock(at(MONDAY, "09:09:20")))
        assert exchange.state.markets["HSIZ6"].phase == "pre_open_allocation"


def test_an_amendment_is_known_by_what_it_changes_whatever_its_file_was_called():
    assert amendments.not_loaded(rulebook(AMENDED)) == []
    assert amendments.not_loaded(shipped_rulebook(), date(2017, 11, 5)) == []
    (first,) = amendments.not_loaded(shipped_rulebook(), date(2017, 11, 6))
    assert first not in amendments.not_loaded(shipped_rulebook().revised(replace(first, source="")))


def test_a_running_site_that_loads_the_rest_keeps_its_orders_and_ends_with_the_same_terms():
    parts = AMENDED.split("[[revisions]]")
    marks = ("ends at 0", "triggers in a session", "Mini sub", "Trading continues", "HSI limit")
    earlier = "".join(f"[[revisions]]{part}" for part in parts if any(m in part for m in marks))
    pit = Pit("10:00", "HSIZ6", earlier, MONDAY)
    pit.buy("a", 1, 26000)
    pit.buy("b", 1, "7.0000", series="CUSF7")
    schedule, before, events = pit.exchange.state.schedule, pit.exchange.stored(), []
    missing = amendments.not_loaded(schedule.rulebook)
    assert len(missing) == len(amendments.shipped()) - 6
    for each in missing:
        events += pit.send(Revise(pit.now, replace(each, number=schedule.rulebook.next_number)))

    assert (pit.book("buy"), pit.book("buy", "CUSF7")) == (["a 1 @ 26000"], ["b 1 @ 7.0000"])
    assert (pit.phase("HTIZ6"), pit.phase("HSIZ1")) == ("trading", "trading")
    assert min(event.time for event in events) == pit.now
    assert history.followed(before, [], events) == pit.exchange.stored()
    for day in (date(2020, 11, 23), date(2022, 1, 3), MONDAY):
        assert schedule.rulebook.on(day).products == rulebook(AMENDED).on(day).products
