from datetime import date
from decimal import Decimal
from typing import get_type_hints

import pytest

from engine.market_file import lay_over, shipped_rulebook, shipped_text
from engine.rulebook.accounts import Participant
from engine.rulebook.extended import product_type
from engine.rulebook.revisions import RulebookError
from tests.engine.pit import MONDAY, rulebook


def products(market, day=MONDAY):
    return rulebook(market).on(day).products


def test_a_table_changes_just_the_keys_that_it_names():
    laid = products('[products.HSI]\nvcm_percent = "2.5"')
    assert (laid["HSI"].vcm_percent, laid["HSI"].multiplier) == (Decimal("2.5"), 50)
    assert laid["HHI"].vcm_percent == 5


def test_like_may_name_a_product_written_anywhere_in_the_file():
    laid = products(
        '[products.C]\nlike = "B"\n[products.B]\nlike = "HSI"\ntick = "5"\n'
        '[products.HSI]\nname = "unlike any"\nlarge_position = 7'
    )
    assert (laid["C"].tick, laid["C"].large_position, laid["C"].family) == (5, 7, "C")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[products.A]\nlike = "B"\n[products.B]\nlike = "A"', "circle, A → B → A"),
        ('[products.A]\nlike = "NONE"', "'NONE' is not a product"),
        ("[products.HSI]\nvcm_pecent = 3", "products.HSI: unknown key `vcm_pecent`"),
        ('[products.A]\nname = "x"', "missing key `tick`"),
        ('[products.HSI]\nvcm_percent = "NaN"', "must be a number"),
        ('[products.HSI]\ntick = "1e400"', "out of range"),
        ("[products.HSI]\nmax_order_quantity = -1", "cannot be negative"),
        ("[products.HSI]\nsite_failure_minutes = 1441", "more than a day"),
        ('[products.HSI]\nhours = ["13:00-16:00", "09:00-12:00"]', "in order"),
        ('[products.HSI]\nweather_resume = "2pm"', "weather_resume"),
        ('[previous_close]\nHSIG7 = "1e30"', "previous_close.HSIG7"),
        ('[participants.P]\napproved_classes = ["gold"]', "participants.P"),
        ("[[revisions]]\nproducts.HSI.vcm = false", "needs a date"),
        ('[[revisions]]\neffective = 2030-01-01\nproducts.HSI.tick = "0"', "above zero"),
        ("products = 3", "products"),
        ("[products", "line 1|end of document"),
    ],
)
def test_a_bad_market_file_is_refused_with_its_name_and_the_cause(text, message):
    with pytest.raises(RulebookError, match=rf"^mine\.toml: .*({message})"):
        lay_over(rulebook(), text, "mine.toml")


def test_history_loaded_late_does_not_undo_a_newer_change():
    newer = rulebook("[[revisions]]\neffective = 2026-01-01\nproducts.HSI.position_limit = 1")
    both = lay_over(newer, shipped_text("amendments"), "amendments")
    assert both.on(date(2025, 12, 31)).products["HSI"].position_limit == 15000
    assert both.on(date(2026, 1, 1)).products["HSI"].position_limit == 1


@pytest.mark.parametrize(
    ("day", "root", "key", "before", "after"),
    [
        ("2017-11-06", "MCH", "after_hours", "17:15-23:45", "17:15-01:00"),
        ("2019-06-17", "HSI", "after_hours", "17:15-01:00", "17:15-03:00"),
        ("2021-04-12", "MHI", "vcm_max_triggers", 1, 0),
        ("2019-12-31", "GDU", "self_match_prevention", False, True),
        ("2021-01-31", "CUS", "after_hours", "", "17:15-03:00"),
        ("2021-04-12", "MCH", "pre_open_allocation_minutes", 4, 5),
        ("2023-12-22", "TCH", "month_limit", 5000, 0),
        ("2023-12-22", "HKB", "position_limit", 0, 25000),
        ("2024-03-29", "CUS", "holiday_trading", False, True),
        ("2023-12-22", "MHI", "position_limit", 2000, 0),
        ("2023-12-22", "CUS", "position_limit", 8000, 30000),
        ("2023-12-22", "CUS", "spot_month_limit", 2000, 15000),
        ("2024-09-23", "GDU", "weather", True, False),
        ("2025-07-02", "HSI", "position_limit", 10000, 15000),
        ("2025-07-02", "HHI", "position_limit", 12000, 25000),
    ],
)
def test_an_amendment_applies_from_its_date_and_only_if_loaded(day, root, key, before, after):
    day, amendments = date.fromisoformat(day), shipped_text("amendments")
    eve = date.fromordinal(day.toordinal() - 1)
    assert getattr(products(amendments, eve)[root], key) == before
    assert getattr(products(amendments, day)[root], key) == after
    assert getattr(products("", day)[root], key) != after


def test_every_shipped_product_trades_through_severe_weather_once_amended():
    amended = products(shipped_text("amendments"), date(2024, 9, 23))
    assert [root for root, product in amended.items() if product.weather] == []


@pytest.mark.parametrize("table", [product_type(), Participant])
def test_every_parameter_has_a_title_for_the_admins_form(table):
    hints = get_type_hints(table, include_extras=True)
    hints.pop("root", None)
    assert all(hint.__metadata__[0].title for hint in hints.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'[accounts.C1]\nholder = "{"x" * 201}"', "accounts.C1.holder: longer than 200"),
        (f"[accounts.{'x' * 201}]", "A key of accounts: longer than 200"),
        ('[accounts.C1]\nholder = "a\\u0000b"', "accounts.C1.holder: holds a NUL"),
    ],
    ids=["a long name", "a long key", "a NUL"],
)
def test_text_that_could_not_be_stored_is_refused_with_its_place(text, message):
    with pytest.raises(RulebookError, match=message):
        lay_over(shipped_rulebook(), text, "test")


def test_a_name_may_have_two_hundred_characters():
    book = lay_over(shipped_rulebook(), f'[accounts.C1]\nholder = "{"x" * 200}"', "test")
    assert book.on(date(2017, 2, 6)).holder("C1") == "x" * 200
