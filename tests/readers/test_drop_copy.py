import pytest

from surveillance.readers.row_count import BadRows
from surveillance.readers.row_warnings import UNSEEN
from tests.support.files import report, scan

NEW = report("02:00:00", "17=E1 37=501 11=A 150=0 39=0 44=23000 38=900 14=0 151=900")
FILLED = "17=E2 37=501 11=A 150=F 39=1 31=23000 32=600 38=900 14=600 151=300"
FILL = report("02:00:01", FILLED)


def read(*messages, **options):
    return scan(b"".join(messages), until="2017-02-06 11:00", **options)


def bids(result):
    return result.of("book", "bids")[0][0]


@pytest.mark.parametrize(
    ("version", "fill"),
    [("FIX.4.1", "20=0 150=1"), ("FIX.4.2", "20=0 150=1"), ("FIX.4.3", "150=F"),
     ("FIX.4.4", "150=F"), ("FIXT.1.1", "1128=9 150=F")],
)  # fmt: skip
def test_a_fill_in_each_version_is_a_trade_that_names_our_side_alone(version, fill):
    result = read(NEW, report("02:00:01.123456", f"{FILLED} {fill}", version))
    assert result.of("trade", "time", "price", "quantity", "buy_order", "sell_order") == [
        ("2017-02-06T10:00:01.123456+08:00", "23000", 600, "501", None)
    ]
    assert bids(result) == [["23000", 300]]
    assert result.alerts("large_position")[0]["subject"] == "C1"


@pytest.mark.parametrize("delimiter", [b"\x01", b"|", b"^A"])
@pytest.mark.parametrize("prefix", [b"", b"\n", b"\r\n20170206-02:00:00.128 : "])
def test_delimiters_line_ends_and_log_prefixes_make_no_difference(delimiter, prefix):
    log = [prefix + message.replace(b"\x01", delimiter) for message in (NEW, FILL)]
    assert read(*log) == read(NEW, FILL)


def test_a_wrong_checksum_is_a_counted_warning():
    result = read(NEW, FILL.replace(b"1=C1", b"1=XX"))
    assert result.rows == (2, 2, 0)
    assert [n for what, n in result.input["warnings"].items() if "checksum" in what] == [1]


def test_a_replace_is_followed_through_new_ids():
    replaced = report("02:00:01", "17=E2 37=502 11=B 41=A 150=5 39=0 44=23005 38=7 14=0 151=7")
    assert bids(read(NEW, replaced)) == [["23005", 7]]
    assert bids(read(NEW, replaced, report("02:00:02", "17=E3 37=502 11=C 150=4 39=4"))) == []


@pytest.mark.parametrize("ending", ["150=4 39=4", "150=C 39=C", "150=3 39=3", "20=1 150=4 39=4"])
def test_an_order_that_ends_leaves_the_book(ending):
    assert bids(read(NEW, report("02:00:01", f"17=E2 37=501 151=0 {ending}"))) == []


def test_a_pending_cancel_changes_nothing():
    assert bids(read(NEW, report("02:00:01", "17=E2 37=501 150=6 39=6"))) == [["23000", 900]]


def test_a_rejected_order_is_a_rejection_with_the_venues_words():
    result = read(report("02:00:00", "17=E1 37=NONE 11=A 150=8 39=8 58=Closed"))
    assert result.of("rejection", "order_id", "reason") == [("A", "Closed")]


@pytest.mark.parametrize("bust", ["150=H", "20=1 150=1"])
def test_a_bust_strikes_the_trade_and_reverses_the_position(bust):
    limit = "[products.HSI]\nposition_limit = 1000"
    busted = report("02:00:02", f"17=E3 19=E2 37=501 39=0 44=23000 151=900 {bust}")
    again = report("02:00:03", f"{FILLED} 17=E4")
    result = read(NEW, FILL, busted, again, market=limit)
    assert result.of("struck", "trade_id", "quantity") == [(1, 600)]
    assert not result.alerts("position_limit")
    assert read(NEW, FILL, again, market=limit).alerts("position_limit")
    assert bids(read(NEW, FILL, busted)) == [["23000", 900]]


@pytest.mark.parametrize("correction", ["150=G", "20=2 150=1"])
def test_a_correction_replaces_the_trade_and_can_itself_be_busted(correction):
    result = read(
        NEW,
        FILL,
        report("02:00:02", f"17=E3 19=E2 37=501 39=1 31=22999 32=500 151=400 {correction}"),
        report("02:00:03", "17=E4 19=E3 37=501 39=1 150=H"),
    )
    told = [(line["kind"], line["price"], line["quantity"]) for line in result if "price" in line]
    assert told == [
        ("trade", "23000", 600), ("struck", "23000", 600),
        ("trade", "22999", 500), ("struck", "22999", 500),
    ]  # fmt: skip
    assert bids(result) == [["23000", 400]]


def test_a_bust_of_a_fill_that_is_not_in_the_file_is_a_warning():
    result = read(NEW, report("02:00:02", "17=E3 19=E0 37=501 39=0 150=H"))
    assert (result.of("struck"), sum(result.input["warnings"].values())) == ([], 1)


@pytest.mark.parametrize("mark", ["43=Y", "97=Y", ""])
def test_a_resent_fill_counts_once(mark):
    result = read(NEW, FILL, report("02:00:09", f"{FILLED} {mark}"))
    assert (len(result.of("trade")), result.rows) == (1, (3, 2, 1))


def test_a_resend_of_a_fill_that_never_arrived_counts():
    assert len(read(NEW, report("02:00:09", f"{FILLED} 43=Y")).of("trade")) == 1


def test_both_sides_of_one_trade_are_one_trade():
    sell = "17=E9 37=777 54=2 1=C2 150=F 39=2 31=23000 32=600 880=T1"
    result = read(NEW, report("02:00:01", f"{FILLED} 880=T1"), report("02:00:01", sell))
    assert result.of("trade", "buy_order", "sell_order") == [("501", "777")]
    assert bids(result) == [["23000", 300]]


def test_a_log_that_starts_mid_day_works_and_says_so():
    result = read(FILL)
    assert (len(result.of("trade")), result.input["warnings"]) == (1, {UNSEEN: 1})


def test_a_root_and_a_month_make_a_series():
    assert read(report("02:00:01", f"{FILLED} 55=HSI 200=201703")).of("trade", "series") == [
        ("HSIH7",)
    ]


def test_one_firms_orders_cannot_show_an_obvious_error():
    assert read(NEW).input["not_run"]["obvious_error"] == "the source has only one firm's orders"


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (FILL[:-12], "cut short"),
        (FILL[6:], "does not begin"),
        (report("02:00:01", f"{FILLED} 31=dear"), "not a number"),
        (report("02:00:01", f"{FILLED} 32=0"), "no LastQty"),
        (report("02:00:01", f"{FILLED} 54=Z"), "neither a buy nor a sell"),
        (report("01:00:00", FILLED), "out of time order"),
        (report("02:00:01", f"{FILLED} 32=10000000001"), "too large"),
        (report("02:00:01", f"{FILLED} 1={'A' * 201}"), "longer than 200"),
    ],
    ids=range(8),
)
def test_a_bad_message_is_named_by_its_number(message, reason):
    with pytest.raises(BadRows, match=f"message 2: .*{reason}"):
        read(NEW, message)
    assert read(NEW, message, FILL, lenient=True).rows == (3, 2, 1)
