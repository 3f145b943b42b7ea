"""However a file is damaged, it is read with every row accounted for, or refused in words."""

import csv
import gzip
import io
import json
import random

import pytest
import zstandard

from engine.market_file import shipped_rulebook
from engine.rulebook.revisions import RulebookError
from surveillance.readers import lists, markets
from surveillance.readers.row_count import FileFault
from surveillance.scan import prose
from tests.support.files import EXAMPLES, dbn_file, fixed_width, mbo, scan, workbook

TRIALS = 15
ORDERS = (EXAMPLES / "orders.csv").read_bytes()
DBN = dbn_file(*(mbo(n, action, "B", "10", 5, n // 2) for n, action in enumerate("AMTFCARA")))
FILES = {
    **{path.name: path.read_bytes() for path in EXAMPLES.iterdir() if path.suffix != ".toml"},
    "fixed widths": fixed_width((EXAMPLES / "hkex-trades.csv").read_text()).encode(),
    "DBN": DBN,
    "zstd": zstandard.compress(DBN),
    "gzip": gzip.compress(ORDERS, mtime=0),
    "UTF-16": ORDERS.decode().encode("utf-16"),
    "workbook": workbook(csv.reader(ORDERS.decode().splitlines())),
}
NASTY = [
    b"\0", b"\xff", b'"', b",", b"|", b"=", b"\n", b"-", b".", b"0", b"9" * 25, b"1e99", b"NaN",
    "٣²陳".encode(), b"\xff" * 8,
]  # fmt: skip


def damaged(content, trials=TRIALS):
    for seed in range(trials):
        chance, data = random.Random(seed), bytearray(content)
        for _ in range(chance.randint(1, 3)):
            at, length = chance.randrange(len(data) + 1), chance.choice([0, 1, 1, 4, 30])
            piece = chance.choice([*NASTY, b"", chance.randbytes(1), bytes(data[at // 2 :][:20])])
            match chance.randrange(8):
                case 0:
                    del data[at:]
                case 1 | 2 | 3:
                    data[at : at + len(piece)] = piece
                case _:
                    data[at : at + length] = piece
        yield bytes(data)


def assert_clear(error, start=""):
    assert str(error).startswith(start)
    assert 0 < len(str(error)) < 8000
    assert str(error).replace("\n", "").isprintable()


@pytest.mark.parametrize("name", sorted(FILES))
def test_a_damaged_file_is_accounted_for_or_clearly_refused(name, capfd):
    for content in damaged(FILES[name]):
        try:
            result = scan(content, lenient=True)
        except FileFault as fault:
            assert_clear(fault)
            continue
        rows, accepted, skipped = result.rows
        assert (accepted >= 0, rows, skipped) == (True, accepted + skipped, len(result.skips))
        assert json.dumps(result, allow_nan=False)
        assert all(line.replace("\n", "").isprintable() for line in prose.report(result))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (lists.read_positions, b'account,series,quantity\nC1,CUSG7,"-1,500"\nC2,HSIG7,30\n'),
        (lists.read_accounts, b"account,participant,kind,holder\nC1,ABC,client,One\nM1,X,maker,\n"),
    ],
    ids=["positions", "accounts"],
)
def test_a_damaged_list_is_read_or_clearly_refused(read, content):
    for each in damaged(content, 5 * TRIALS):
        try:
            assert read(io.BytesIO(each))
        except FileFault as fault:
            assert_clear(fault)


def test_a_damaged_market_file_is_read_or_refused_with_a_line():
    for content in damaged((EXAMPLES / "market.toml").read_bytes()):
        try:
            markets.laid_over(shipped_rulebook(), [markets.read_market("m", io.BytesIO(content))])
        except RulebookError as error:
            assert_clear(error, "m: line ")
