"""Each execution counts once, for somebody, or else is a warning."""

import pytest

from surveillance.readers import row_warnings as w
from tests.readers.fix_log import capture, fill, held, message, read, warned

ONE = "37=1 11=A 17=X"
THREE, SIX = {"C1 HSIH4": 3}, {"C1 HSIH4": 6}


@pytest.mark.parametrize(
    "copy",
    [
        fill(f"{ONE} 49=COPY"),
        fill(f"{ONE} 56=RISK"),
        fill(f"{ONE} 49=COPY 52=20240305-02:03:00"),
        fill(f"{ONE} 49=COPY 1= 11="),
        fill(f"{ONE} 49=COPY 55=HSI 200=202403"),
        fill(f"{ONE} 49=COPY 60=", "02:00:20"),
        capture("17=X", "552=1 54=1 37=1 1=C1"),
        capture("", "552=1 54=1 37=1 1=C1"),
    ],
    ids=range(8),
)
def test_one_execution_told_twice_counts_once(copy):
    assert held(fill(ONE), copy) == THREE
    assert read(fill(ONE), copy).rows == (2, 1, 1)


@pytest.mark.parametrize(
    ("other", "positions"),
    [
        ("49=OTHER 17=X", SIX),
        (f"49=OTHER {ONE} 31=16501", SIX),
        (f"49=OTHER {ONE} 1=C2", {**THREE, "C2 HSIH4": 3}),
        (f"49=OTHER {ONE} 55=HSIM4", {**THREE, "C1 HSIM4": 3}),
        (f"49=OTHER {ONE} 54=2", {}),
        ("37=1 11=A 17=Y", SIX),
    ],
)
def test_another_fill_counts_though_it_shares_ids(other, positions):
    assert held(fill(ONE), fill(other)) == positions


def test_two_fills_that_may_be_one_both_count_with_a_warning():
    assert warned(fill(ONE), fill("49=OTHER 17=X")) == {w.LOOKS_REPEATED}


def test_a_copy_whose_session_gives_its_own_exec_ids_is_a_warning():
    assert warned(fill(ONE), fill("49=COPY 37=1 11=A 17=Z")) == {w.LOOKS_REPEATED}


def test_ids_may_start_again_the_next_day():
    assert held(fill(ONE), fill(f"{ONE} 52=20240306-02:00:00 60=20240306-02:00:00")) == SIX


def test_a_bust_strikes_its_own_brokers_fill_once():
    fills = fill(ONE), fill("49=OTHER 17=X 32=5"), fill(f"{ONE} 49=COPY")
    busts = [fill(f"150=H 17=B 19=X 37=1 11=A 49={who}", "02:05:00") for who in ("BRK", "COPY")]
    assert held(*fills, *busts) == {"C1 HSIH4": 5}


SUMMARY = "37=1 11=A 55=HSIH4/J4 31=25 442=3"
PRICED = "555=2 600=HSIH4 624=2 637=16500 600=HSIJ4 624=1 637=16525"
ROLLED = {"C1 HSIH4": -3, "C1 HSIJ4": 3}


def legs(more="442=2"):
    return fill(f"37=1 11=A 54=2 {more}") + fill(f"37=1 11=A 55=HSIJ4 31=16525 {more}")


@pytest.mark.parametrize(
    "log",
    [
        fill(SUMMARY) + legs(),
        legs() + fill(SUMMARY),
        legs(),
        fill(f"{SUMMARY} {PRICED}"),
        fill(f"{SUMMARY} {PRICED}") + legs(),
        legs() + fill(f"{SUMMARY} {PRICED}"),
        fill(f"{SUMMARY} 54=B {PRICED}"),
        fill("37=1 11=A 55=HSI 167=MLEG 200=202403 31=25") + legs(),
        fill("37=1 11=A 55=HSI 461=FMXXXX 200=202403 31=-25") + legs(),
        fill(SUMMARY) + legs(""),
        fill(f"{SUMMARY} {PRICED}") + legs(""),
        legs("") + fill(f"{SUMMARY} {PRICED}"),
        legs("") + fill(SUMMARY, "02:00:01"),
        fill("37=1 11=A 55=HSIH4/J4 31=25") + legs(),
        fill(f"{SUMMARY} 17=X") + legs("442=2 17=X"),
        capture(f"55=HSI 167=MLEG 31=25 {PRICED}"),
    ],
    ids=range(16),
)
def test_a_spread_is_its_legs_once_however_it_is_told(log):
    assert (held(log), warned(log)) == (ROLLED, set())


def test_two_fills_of_one_spread_both_count():
    first, second = (fill(f"{SUMMARY} {PRICED}") + legs() for _ in "12")
    assert held(first, second) == {"C1 HSIH4": -6, "C1 HSIJ4": 6}


def test_an_outright_fill_beside_a_spread_is_not_taken_for_its_leg():
    assert held(fill(f"{SUMMARY} {PRICED}"), fill("54=2")) == {"C1 HSIH4": -6, "C1 HSIJ4": 3}


def test_the_legs_of_two_spreads_are_told_apart_by_series_and_side():
    other = fill("37=2 55=HSIM4 442=2") + fill("37=2 55=HSIU4 54=2 31=16525 442=2")
    assert held(fill(f"{SUMMARY} {PRICED}"), other) == {**ROLLED, "C1 HSIM4": 3, "C1 HSIU4": -3}


def test_a_spread_that_is_sold_turns_its_legs_and_says_so():
    sold = fill(f"{SUMMARY} 54=2 {PRICED}")
    assert (held(sold), warned(sold)) == ({"C1 HSIH4": 3, "C1 HSIJ4": -3}, {w.SOLD_SPREAD})


def test_a_legs_own_report_puts_right_its_side_in_the_summary():
    assert held(fill(f"{SUMMARY} 54=2 {PRICED}"), legs()) == ROLLED


def test_legs_that_name_no_account_take_their_summarys():
    assert held(fill(f"{SUMMARY} {PRICED}"), legs("442=2 1=")) == ROLLED
    assert held(fill(SUMMARY), legs("442=2 1=")) == ROLLED


def test_a_spread_is_busted_whole():
    bust = fill(f"{SUMMARY} 150=H 19=X {PRICED}", "02:05:00")
    assert held(fill(f"{SUMMARY} 17=X {PRICED}"), bust) == {}


@pytest.mark.parametrize(
    ("change", "positions"),
    [
        ("571=T2 572=T1 487=1", {}),
        ("571=T2 572=T1 856=6", {}),
        ("571=T2 572=T1 150=H 32= 31=", {}),
        ("487=1", {}),
        ("571=T2 572=T1 487=4", {}),
        ("571=T2 572=T1 487=2 32=5", {"C1 HSIH4": 5}),
        ("571=T2 572=T1 856=5 55=HSIM4", {"C1 HSIM4": 3}),
        ("571=T2 572=T1 487=2", THREE),
        ("570=Y", THREE),
        ("571=T2 572=T1 856=2", THREE),
        ("571=T2 572=T1 487=3", THREE),
    ],
)
def test_a_trade_capture_report_may_be_cancelled_corrected_or_confirmed(change, positions):
    assert held(capture(), capture(f"{change} 52=20240305-02:05:00")) == positions


def test_trade_capture_reports_are_of_one_trade_if_they_have_one_trade_id():
    first = capture("1003=7 880=M")
    assert held(first, capture("571=T2 1003=7 880=M")) == THREE
    assert held(first, capture("571=T2 1003=8 880=M")) == SIX


def test_a_correction_may_move_a_trade_to_another_account():
    moved = capture("571=T2 572=T1 487=2", "552=1 54=1 37=9 1=C2", "02:05:00")
    assert held(capture(), moved) == {"C2 HSIH4": 3}


def test_a_report_with_two_sides_is_one_trade_and_is_cancelled_as_one():
    sides = "552=2 54=1 37=8 1=C1 54=2 37=9 453=1 448=C2 447=D 452=24"
    assert len(read(capture("", sides)).of("trade")) == 1
    assert held(capture("", sides)) == {**THREE, "C2 HSIH4": -3}
    assert held(capture("", sides), capture("571=T2 572=T1 487=1", sides, "02:05:00")) == {}


def test_the_other_firms_side_is_nobodys_position_and_no_warning():
    log = capture("", "552=2 54=2 37=NONE 453=1 448=THEM 447=D 452=17 54=1 37=9 1=C1")
    assert (held(log), warned(log)) == (THREE, set())


@pytest.mark.parametrize(
    ("parties", "account"),
    [
        ("1= 453=3 448=BRK 452=1 448=K9 452=3 448=C7 447=D 452=24 802=1 523=x 803=1", "C7"),
        ("1= 453=1 448=C7 452=38", "C7"),
        ("1= 453=1 448=C7 452=83", "C7"),
        ("1= 453=2 448=TRADER 452=11 448=K9 452=3", "K9"),
        ("1= 109=K9", "K9"),
        ("453=1 448=C7 452=24", "C1"),
    ],
)
def test_the_account_may_be_a_party(parties, account):
    assert held(fill(parties)) == {f"{account} HSIH4": 3}


@pytest.mark.parametrize(
    ("odd", "warning"),
    [
        (fill("1= 453=1 448=BRK 452=1"), w.NOBODY),
        (fill("54=8"), w.NOBODY),
        (fill("55="), w.NO_INSTRUMENT),
        (fill("32=0.5"), w.FRACTIONAL),
        (fill("150=I"), w.NOT_A_FILL),
        (fill("150=J"), w.NOT_A_FILL),
        (fill("150=H 19=GONE"), w.NOT_FOUND),
        (fill("35=U8"), w.OTHER_FILL),
        (fill(SUMMARY), w.NO_LEGS),
        (fill(f"{SUMMARY} 555=2 600=HSIH4 624=2 600=HSIJ4 624=1"), w.NO_LEGS),
        (fill("55=HSIH4/J4 31=25"), w.NO_LEGS),
        (capture("856=1"), w.UNCONFIRMED),
        (capture("939=1"), w.UNCONFIRMED),
        (capture("", ""), w.NOBODY),
        (message("35=J 70=1 55=HSIH4 53=3"), w.ALLOCATION),
    ],
    ids=range(15),
)
def test_a_fill_that_moves_no_position_is_a_warning_and_the_file_goes_on(odd, warning):
    log = odd + fill("", "02:00:01")
    assert (held(log), warned(log)) == (THREE, {warning})


def test_a_fill_that_the_log_lacks_is_seen_from_the_next_report():
    new = fill("37=1 11=A 150=0 39=0 32= 31= 38=9 44=16500 14=0")
    assert warned(new, fill("37=1 11=A 39=1 14=6 151=3")) == {w.FILLS_MISSING}


def test_a_cancel_may_be_the_only_word_of_a_fill():
    new = fill("37=1 11=A 150=0 39=0 32= 31= 38=9 44=16500 14=0")
    assert held(new, fill("37=1 11=A 150=4 39=4 14=3 151=0")) == THREE
