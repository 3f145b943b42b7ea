"""Files made in memory, and what a scan says of them."""

import io
from pathlib import Path

import simplefix

from engine.market_file import lay_over, shipped_rulebook
from surveillance.readers.source import Source
from surveillance.readers.tally import Tally
from surveillance.readers.times import Times
from surveillance.scan.run import Scan

EXAMPLES = Path(__file__).parents[2] / "examples"
HEADER = "time,action,series,order_id,account,side,price,quantity,order_type,validity"


class Scanned(list):
    def of(self, kind, *fields):
        lines = [line for line in self if line["kind"] == kind]
        return [tuple(line[name] for name in fields) for line in lines] if fields else lines

    @property
    def rows(self):
        return self.of("input", "rows", "accepted", "skipped")[0]


def source_of(content, market="", encoding=None):
    if isinstance(content, Path):
        content = content.read_bytes()
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return Source(stream, lay_over(shipped_rulebook(), market, "test"), encoding)


def scan(content, market="", until=None, lenient=False, encoding=None):
    source, skips = source_of(content, market, encoding), []
    tally = Tally(lenient, skips.append)
    if source.matched:
        source.check(tally)
    result = Scanned(Scan(source, tally, until and Times(Tally()).read(until)).lines())
    result.skips, result.remarks = skips, tally.remarks
    return result


def orders(*rows, day="2017-02-06"):
    """A row that begins with a time of day is on `day`."""
    return "\n".join([HEADER, *(f"{day} {row}" if row[2] == ":" else row for row in rows), ""])


def report(clock, fields, version="FIX.4.4"):
    """An execution report in HSIG7 at a UTC time on 2017-02-06, from "150=0 38=5"."""
    usual = {"35": "8", "49": "EX", "52": f"20170206-{clock}", "55": "HSIG7", "54": "1", "1": "C1"}
    message = simplefix.FixMessage()
    message.append_pair(8, version)
    for tag, value in (usual | dict(pair.split("=") for pair in fields.split())).items():
        message.append_pair(tag, value)
    return message.encode()
