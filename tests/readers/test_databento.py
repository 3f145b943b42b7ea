import databento_dbn as dbn
import pytest
import zstandard
from databento_dbn import v1

from surveillance.readers.row_count import BadRows, FileFault
from surveillance.readers.row_warnings import UNSEEN
from tests.support.files import EXAMPLES, OPEN, dbn_file, mbo, scan

RECORDS = [
    mbo(0, "A", "B", "10", 100, 1),
    mbo(1, "A", "A", "10.05", 80, 2),
    mbo(2, "T", "B", "10.05", 30, 0),
    mbo(2, "F", "A", "10.05", 30, 2),
    mbo(2, "C", "A", "10.05", 30, 2),
    mbo(3, "M", "B", "10.01", 100, 1),
]
RAW = "ts_recv,ts_event,action,side,price,size,order_id,symbol\n"
NEW_YORK = """
[products.DEMO]
tick = "0.01"
time_zone = "America/New_York"
calendar = "weekdays"
hours = ["09:30-16:00"]
vcm = true
"""


def book(*records):
    return scan(dbn_file(*records)).of("book", "bids", "asks")[0]


@pytest.mark.parametrize(
    "content",
    [
        *(dbn_file(*RECORDS, version=version) for version in (1, 2, 3)),
        zstandard.compress(dbn_file(*RECORDS[:2])) + zstandard.compress(b"".join(RECORDS[2:])),
        EXAMPLES / "market-by-order.csv",
    ],
    ids=["version 1", "version 2", "version 3", "two zstd frames", "CSV"],
)
def test_a_trade_and_its_fill_leave_the_book_to_the_cancel_after_them(content):
    result = scan(content)
    assert result.of("trade", "time", "series", "price", "quantity", "buy_order", "sell_order") == [
        ("2024-03-04T22:30:02+08:00", "DEMO", "10.05", 30, None, "2")
    ]
    assert result.of("book", "bids", "asks") == [([["10.01", 100]], [["10.05", 50]])]
    assert result.rows == (6, 6, 0)


def test_crossed_orders_are_not_matched_again():
    assert book(mbo(0, "A", "B", "11", 1, 1), mbo(1, "A", "A", "10", 1, 2)) == (
        [["11", 1]],
        [["10", 1]],
    )


def test_a_clear_empties_the_book():
    assert book(*RECORDS, mbo(4, "R", "N", None, 0, 0)) == ([], [])


def test_a_top_of_book_record_replaces_its_side_and_no_price_empties_it():
    quotes = [mbo(n, "A", "B", price, 5, 0, dbn.F_TOB) for n, price in enumerate(("10", "11"))]
    assert book(*quotes) == ([["11", 5]], [])
    assert book(*quotes, mbo(2, "A", "B", None, 0, 0, dbn.F_TOB)) == ([], [])


def test_a_file_that_starts_mid_day_works_and_says_so():
    result = scan(dbn_file(*RECORDS[2:]))
    assert result.input["warnings"] == {UNSEEN: 2}
    assert result.of("book", "bids", "asks") == [([["10.01", 100]], [])]


def test_an_undefined_event_time_gives_way_to_the_time_received():
    as_dbn = dbn_file(mbo(0, "T", "B", "10", 1, 0, ts_event=dbn.UNDEF_TIMESTAMP, ts_recv=OPEN))
    as_csv = [f"{RAW}{OPEN},{t},T,B,10.0,1,0,DEMO" for t in ("", dbn.UNDEF_TIMESTAMP)]
    for content in (as_dbn, *as_csv):
        assert scan(content).of("trade", "time") == [("2024-03-04T22:30:00+08:00",)]


@pytest.mark.parametrize(("cell", "price"), [("10050000000", "10.05"), ("5000", "0.000005")])
def test_a_raw_csv_has_prices_in_billionths(cell, price):
    assert scan(f"{RAW}{OPEN},{OPEN},T,B,{cell},1,0,DEMO").of("trade", "price") == [(price,)]


def test_an_unknown_symbol_is_taken_in_but_judged_only_once_it_has_parameters():
    file = dbn_file(mbo(1200, "T", "B", "10", 1, 0), mbo(1800, "T", "B", "10.51", 1, 0))
    bare, known = scan(file), scan(file, NEW_YORK)
    assert (len(bare.of("trade")), bare.input["no_parameters"]) == (2, ["DEMO"])
    assert bare.input["not_run"]["vcm_breach"] == "no symbol in the file has parameters"
    assert known.input["no_parameters"] == []
    assert known.alerts("vcm_breach")[0]["evidence"]["upper"] == "10.50"


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (mbo(1, "A", "B", None, 1, 9), "no price"),
        (mbo(1, "A", "B", "10", dbn.UNDEF_ORDER_SIZE, 9), "undefined"),
        (mbo(1, "A", "N", "10", 1, 9), "not A or B"),
        (mbo(-1, "A", "B", "10", 1, 9), "out of time order"),
        (RECORDS[1][:-5], "middle of a record"),
    ],
    ids=range(5),
)
def test_a_bad_record_is_named_by_its_number(record, reason):
    with pytest.raises(BadRows, match=f"record 2: .*{reason}"):
        scan(dbn_file(RECORDS[0], record))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dbn_file(schema=dbn.Schema.TRADES), "market-by-order"),
        (f"{RAW.strip()},bid_px_00\n", "market by price"),
        (dbn_file()[:50], "cut short"),
        (b"DBN\x09" + dbn_file()[4:], "version"),
    ],
    ids=range(4),
)
def test_what_is_not_market_by_order_is_refused(content, message):
    with pytest.raises(FileFault, match=message):
        scan(content)


@pytest.mark.parametrize("words", [0, 5, 13])
def test_a_record_of_the_wrong_length_is_refused_without_the_decoders_backtrace(words, capfd):
    with pytest.raises(FileFault, match="record 2: The record's length is wrong"):
        scan(dbn_file(RECORDS[0], bytes([words]) + RECORDS[1][1:]), lenient=True)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("version", "records"), [(1, v1), (3, dbn)])
def test_a_live_recording_names_its_symbols_in_records_among_heartbeats(version, records):
    names = {"stype_in_symbol": "ES.FUT", "stype_out_symbol": "ESH4", "start_ts": 0, "end_ts": 0}
    if version > 1:
        names |= {"stype_in": dbn.SType.PARENT, "stype_out": dbn.SType.RAW_SYMBOL}
    mapping = records.SymbolMappingMsg(publisher_id=1, instrument_id=8, ts_event=OPEN, **names)
    heartbeat = records.SystemMsg(OPEN, "Heartbeat")
    trade = mbo(1, "T", "B", "10", 1, 0, instrument_id=8)
    result = scan(dbn_file(bytes(mapping), bytes(heartbeat), trade, version=version, schema=None))
    assert (result.of("trade", "series"), result.rows) == ([("ESH4",)], (3, 2, 1))
