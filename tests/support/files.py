"""Files made in memory, and what a scan says of them."""

import io
from datetime import date
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import databento_dbn as dbn
import simplefix
import xlsxwriter

from engine.market_file import shipped_rulebook
from surveillance.readers.markets import MarketFile, laid_over
from surveillance.readers.row_count import RowCount
from surveillance.readers.source import Source
from surveillance.readers.times import Times
from surveillance.scan.run import Scan

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "time,action,series,order_id,account,side,price,quantity,order_type,validity"


class Scanned(list):
    def of(self, kind, *fields):
        lines = [line for line in self if line["kind"] == kind]
        return [tuple(line[name] for name in fields) for line in lines] if fields else lines

    def alerts(self, rule):
        return [line for line in self.of("alert") if line["rule"] == rule]

    @property
    def input(self):
        return self[-1]

    @property
    def rows(self):
        return self.of("input", "rows", "accepted", "skipped")[0]


def source_of(content, market="", encoding=None):
    if isinstance(content, Path):
        content = content.read_bytes()
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    texts = [market] if isinstance(market, str) else market
    rulebook = laid_over(shipped_rulebook(), [MarketFile("m.toml", text) for text in texts])
    return Source(stream, rulebook, encoding)


def scan(content, market="", until=None, lenient=False, encoding=None):
    source, skips = source_of(content, market, encoding), []
    row_count = RowCount(lenient, skips.append)
    if source.matched:
        source.check(row_count)
    result = Scanned(Scan(source, row_count, until and Times(RowCount()).read(until)).lines())
    result.skips, result.remarks = skips, row_count.remarks
    return result


def orders(*rows, day="2017-02-06", header=HEADER):
    """A row that begins with a time of day is on `day`."""
    return "\n".join([header, *(f"{day} {row}" if row[2] == ":" else row for row in rows), ""])


def report(clock, fields, version="FIX.4.4"):
    """An execution report in HSIG7 at a UTC time on 2017-02-06, from "150=0 38=5"."""
    usual = {"35": "8", "49": "EX", "52": f"20170206-{clock}", "55": "HSIG7", "54": "1", "1": "C1"}
    message = simplefix.FixMessage()
    message.append_pair(8, version)
    for tag, value in (usual | dict(pair.split("=") for pair in fields.split())).items():
        message.append_pair(tag, value)
    return message.encode()


def fixed_width(text):
    """HKEX's delimited trade file in its other layout."""
    lines = []
    for row in text.split():
        root, kind, expiry, strike, right, day, clock, price, quantity, code = row.split(",")
        lines.append(
            f"{root:6}{kind}{expiry}{Decimal(strike):017.8f}{right:1}{day}{clock}"
            f"{Decimal(price):017.8f}{int(quantity):08}{code}\r\n"
        )
    return "".join(lines)


def workbook(rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yyyy hh:mm:ss"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


OPEN = 1_709_562_600 * 10**9  # 2024-03-04 14:30 UTC


def mbo(second, action, side, price, size, order_id, flags=128, **changes):
    fields = {
        "publisher_id": 1,
        "instrument_id": 7,
        "ts_event": OPEN + second * 10**9,
        "ts_recv": OPEN + second * 10**9 + 200,
        "order_id": order_id,
        "price": dbn.UNDEF_PRICE if price is None else int(Decimal(price) * 10**9),
        "size": size,
        "action": dbn.Action(action),
        "side": dbn.Side(side),
        "flags": flags,
    }
    return bytes(dbn.MBOMsg(**fields | changes))


def dbn_file(*records, version=dbn.DBN_VERSION, schema=dbn.Schema.MBO):
    """Instrument 7 is DEMO."""
    days = SimpleNamespace(start_date=date(2024, 3, 4), end_date=date(2024, 3, 5), symbol="7")
    metadata = dbn.Metadata(
        dataset="TEST",
        start=OPEN,
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=schema,
        symbols=["DEMO"],
        mappings=[SimpleNamespace(raw_symbol="DEMO", intervals=[days])],
        version=version,
    )
    return metadata.encode() + b"".join(records)
