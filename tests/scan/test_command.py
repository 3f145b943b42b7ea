import csv
import json
import re
import shlex
import subprocess
import sys

import pytest

from surveillance.scan.command import main
from tests.support.files import EXAMPLES, orders
from tests.support.stacks import MANAGE

GOOD = "10:00:00,new,HSIG7,1,C1,buy,23000,5,,"
ROOT = EXAMPLES.parent


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def scan(content, *options, market=None):
        (tmp_path / "f.csv").write_text(content)
        if market is not None:
            (tmp_path / "m.toml").write_text(market)
            options += ("--market", "m.toml")
        return main(["f.csv", *options]), *capsys.readouterr()

    return scan


def test_a_scan_reads_a_pipe_and_loads_neither_django_nor_a_database_driver():
    command = [sys.executable, "-X", "importtime", MANAGE[1], "scan", "-", "--json"]
    result = subprocess.run(command, input=orders(GOOD), capture_output=True, text=True, check=True)
    assert json.loads(result.stdout.splitlines()[-1])["rows"] == 1
    assert not re.search(r"\| +(django|psycopg|celery|redis)\b", result.stderr)


def test_a_bad_row_refuses_the_file_with_its_line_and_prints_no_results(run):
    status, out, err = run(orders(GOOD, ",,,", "10:00:01,new,HSIG7,2,C1,buy,lots,5,,"))
    assert (status, out) == (1, "")
    assert err.startswith('f.csv: line 4: The price is not a number ("lots")\n')
    assert "--skip-bad-rows" in err


def test_skipped_rows_are_listed_and_never_become_formulas(run, tmp_path):
    file = orders(GOOD, "10:00:01,new,HSIG7,2,C1,buy,=1+1,5,,")
    status, out, _ = run(file, "--skip-bad-rows", "--skipped", "s.csv")
    assert (status, out.splitlines()[0]) == (0, "Order file: 2 rows, 1 accepted, 1 skipped")
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as listed:
        assert list(csv.reader(listed))[1:] == [["3", "'=1+1", "The price is not a number"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--until", "teatime"], '--until "teatime": '),
        (["--until", "25:00"], "no such time of day"),
        (["--until", "2090-01-01"], "years after"),
        (["--market", "absent.toml"], "absent.toml: No such file"),
        (["--market", "."], ".: Is a directory"),
        (["--encoding", "klingon"], "not a known encoding"),
        (["--encoding", "rot13"], "not a known encoding"),
        (["--skipped", "f.csv"], "would overwrite"),
        (["--skipped", "absent/s.csv"], "absent/s.csv: No such file"),
    ],
)
def test_a_bad_option_gets_one_message(run, options, message):
    status, out, err = run(orders(GOOD), *options)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_a_missing_file_is_named(capsys):
    assert main(["absent.csv"]) == 1
    assert capsys.readouterr().err == "absent.csv: No such file or directory\n"


@pytest.mark.parametrize(
    ("market", "line", "words"),
    [
        ("# Ours\n[products.HSI\n", 2, "Expected ']'"),
        ('[products.HSI]\nvcm = true\ntik = "1"', 3, "unknown key `tik`"),
        ('[products.HSI]\ntick = "1"\n\n[products.MHI]\nvcm = true\ntick = "x"', 6, "MHI.tick"),
        ('[products.SHA]\ntick = "1"\nlike = "HSO"\n[accounts.C1]', 3, "not a product"),
        ('[accounts.C1]\nkind = "house"\n[accounts.C2]\nkind = "boss"\n[accounts.C3]', 4, "boss"),
        ('[previous_close]\nHSIG7 = "1"\nHSIH7 = "x"', 3, "HSIH7"),
        ('\n[[positions]]\naccount = "C1"\nseries = "CUSG7"', 2, "missing key `quantity`"),
        ('[[makers]]\naccount = "M1"\nproduct = "CUS"\nmode = "idle"', 4, "idle"),
        ('a = "1"\nb = [', 2, "end of document"),
    ],
)
def test_a_mistake_in_a_market_file_is_given_its_line(run, market, line, words):
    status, out, err = run(orders(GOOD), market=market)
    assert (status, out) == (1, "")
    assert err.startswith(f"m.toml: line {line}: ")
    assert words in err


@pytest.mark.parametrize(
    ("until", "bids"),
    [
        ("10:00", [["23000", 5]]),
        ("09:59:59.9", []),
        ("2017-02-06T02:00:00Z", [["23000", 5]]),
        ("2017-02-06T10:00:00+08:00", [["23000", 5]]),
        ("2017-02-06", []),
    ],
)
def test_until_takes_a_time_a_time_of_day_or_a_whole_day(run, until, bids):
    _, out, _ = run(orders(GOOD), "--json", "--until", until)
    assert json.loads(out.splitlines()[-2])["bids"] == bids


def test_a_header_alone_is_a_file_of_no_rows(run):
    status, out, _ = run(orders(), "--json")
    assert (status, json.loads(out)["rows"]) == (0, 0)


def manual_sessions():
    text = (ROOT / "docs" / "files.md").read_text()
    return re.findall(r"```console\n\$ python3 manage.py scan (.*)\n((?s:.*?))```", text)


@pytest.mark.parametrize(("arguments", "shown"), manual_sessions(), ids=lambda text: text[:30])
def test_the_manuals_examples_print_what_it_shows(arguments, shown, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(arguments)) == 0
    pattern = ".*".join(map(re.escape, shown.split("...\n")))
    assert re.fullmatch(pattern, capsys.readouterr().out, re.DOTALL)


def test_the_manual_runs_every_example():
    commands = " ".join(arguments for arguments, _ in manual_sessions())
    files = [path.name for path in EXAMPLES.iterdir() if path.suffix != ".toml"]
    assert [name for name in files if name not in commands] == []
