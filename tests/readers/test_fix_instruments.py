import pytest

from surveillance.readers import row_warnings as w
from tests.readers.fix_log import fill, held, message, read, warned


@pytest.mark.parametrize(
    ("fields", "series"),
    [
        ("55=HSI 200=20240627", "HSIM4"),
        ("55=hsi 167=FUT 200=202406", "HSIM4"),
        ("55=HSIM24", "HSIM4"),
        ("55=HSI2406", "HSIM4"),
        ("55=HSI 107=HSI_JUN24", "HSIM4"),
        ("55=HSI 107=Hang_Seng_Index_Futures 541=20240627", "HSIM4"),
        ("55=HSI 48=HSIM4 22=8", "HSIM4"),
        ("55=[N/A] 48=HSIM4", "HSIM4"),
        ("55= 48=1001 107=HSIM4", "HSIM4"),
        ("55=HSI 200=202406 541=20240702", "HSIM4"),
        ("55=HSI 167=FUT 200=202406 202=0 201=0", "HSIM4"),
        ("55=HSI 167=OPT 200=202403 202=17000.00 201=0", "HSI17000O4"),
        ("55=HSI 461=OPEICS 541=20240327 202=17000", "HSI17000O4"),
        ("55=HSI 200=202403 202=17000 201=1", "HSI17000C4"),
        ("55=HSI 167=OPT 107=HSI17000C4", "HSI17000C4"),
        ("55=HSI 167=OPT 200=202403w2 202=17000 201=1", "HSI17000C4-W2"),
        ("55=ES 167=FUT 200=202406", "ESM4"),
        ("55=0700.HK 167=CS", "0700.HK"),
    ],
)
def test_a_series_is_named_from_all_that_the_message_gives(fields, series):
    assert held(fill(fields)) == {f"C1 {series}": 3}


@pytest.mark.parametrize(
    "fields",
    [
        "55=HSI",
        "55=HSI 167=FUT 48=1001",
        "55=HSI 167=OPT 200=202403",
        "55=HSI 167=OPT 200=202403 202=17000",
        "55=HSI 200=202403 201=1",
        "55=HSIH4 167=OPT",
        "55=HSIH4 461=OCXXXX",
        "55=HSIH4 200=202406",
        "55=HSIH4 107=HSIM4",
        "55=HSI 167=FUT 461=OCEICS 200=202403 202=17000",
        "55=HKB 167=CS",
        "55=HSIH4 167=WAR",
    ],
)
def test_what_is_incomplete_or_contradictory_is_said_and_judged_as_nothing_else(fields):
    found = read(fill(f"{fields} 32=20000"))
    assert w.UNIDENTIFIED in found.input["warnings"]
    assert found.of("trade", "series")[0][0].endswith("(unidentified)")
    assert found.of("alert") == []


def test_unidentified_instruments_are_kept_apart():
    assert len(held(fill("55=HSI 48=1001"), fill("55=HSI 48=1002"))) == 2


def test_a_security_id_means_what_its_own_sender_defined():
    definition = message("35=d 55=HSI 48=1001 167=FUT 200=202406")
    assert held(definition, fill("55=HSI 48=1001"), fill("55= 48=1001")) == {"C1 HSIM4": 6}
    assert warned(definition, fill("55=HSI 48=1001 49=OTHER")) == {w.UNIDENTIFIED}


def test_a_fill_takes_its_orders_series_and_account():
    new = fill("150=0 39=0 37=1 11=A 32= 31= 38=3 44=16500 55=HSI 200=202406")
    assert held(new, fill("37=1 11=A 55=HSI 1=")) == {"C1 HSIM4": 3}


def test_an_option_does_not_take_the_series_of_a_future_with_the_same_order_id():
    new = fill("150=0 39=0 37=1 11=A 32= 31= 38=3 44=16500")
    assert "C1 HSIH4" not in held(new, fill("37=1 11=B 55=HSI 167=OPT 200=202403 31=85"))
