import csv
import io
from datetime import datetime

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from surveillance.makers import typeface
from surveillance.makers.typeface import markup
from tests.making import Making
from tests.support.journal import stored


def download(client, query):
    return client.get(f"/makers/reports/2017-02/download/?{query}").getvalue()


def words(content, kind):
    if kind == "pdf":
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if kind == "xlsx":
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))])
    return content.decode("utf-8-sig")


def test_one_makers_copy_reveals_nothing_of_another(february, waive, login):
    february.sign_off()
    waive()
    february.sign_off("SLACK complained")
    client = login("compliance")
    copies = [client.get("/makers/reports/2017-02/?account=KEEN").text]
    for kind in ("pdf", "xlsx", "csv"):
        copies.append(words(download(client, f"format={kind}&account=KEEN"), kind))
        assert "Tidewater" in words(download(client, f"format={kind}"), kind)
    for text in copies:
        assert "港灣證券" in text
        for secret in ("SLACK", "BBB", "SUM(1)", "Line failure", "ASKED", "Tidewater", "HKB"):
            assert secret not in text


def test_cells_are_typed_and_a_name_is_never_a_formula(february, login):
    client = login("compliance")
    book = openpyxl.load_workbook(io.BytesIO(download(client, "format=xlsx&account=SLACK")))
    row = {head.value: cell for head, cell in zip(*book["Summary"].rows, strict=True)}
    assert (row["Name"].value, row["Name"].data_type) == ("=SUM(1) <b>&", "s")
    figures = ("Obliged", "Achieved", "Achieved %", "Fee at risk", "Permit at risk")
    assert [row[name].value for name in figures] == [52200, 21600, 41.37, 64, False]
    _, *gaps = book["Gaps and missed requests"].values
    assert gaps[0][4:7] == (datetime(2017, 2, 27, 12), datetime(2017, 2, 27, 14), 7200)
    assert sum(gap[6] for gap in gaps) == 52200 - 21600
    *_, line = csv.DictReader(io.StringIO(words(download(client, "format=csv"), "csv")))
    assert (line["Name"], line["Fee at risk"]) == ("'=SUM(1) <b>&", "64.00")


def test_the_pdf_carries_its_own_chinese_font_and_sets_names_as_text(february, login):
    if not typeface._installed():
        pytest.skip("needs a Chinese font: apt install fonts-wqy-microhei")
    content = download(login("officer"), "format=pdf")
    text = words(content, "pdf")
    for expected in ("港灣證券 汇丰", "=SUM(1) <b>&", "Missed: 41.37% achieved", "Simulated data"):
        assert expected in text
    fonts = PdfReader(io.BytesIO(content)).pages[0]["/Resources"]["/Font"].values()
    (chinese,) = (font for font in fonts if "Helvetica" not in font["/BaseFont"])
    assert "/FontFile2" in chinese["/FontDescriptor"]
    assert "not embedded" not in text


@pytest.fixture
def font_folder(monkeypatch, tmp_path):
    """Stands for all the machine's fonts."""

    def forget():
        typeface._installed.cache_clear()
        typeface._font.cache_clear()

    monkeypatch.setattr(typeface, "FONT_FOLDERS", [tmp_path])
    forget()
    yield tmp_path
    forget()


def test_with_no_usable_font_the_pdf_uses_the_standards_and_says_so(february, login, font_folder):
    (font_folder / "wqy-microhei.ttc").write_bytes(b"ttcf")
    text = words(download(login("officer"), "format=pdf"), "pdf")
    assert "港灣證券 汇丰" in text
    assert "a font that is not embedded in this file" in text


def test_each_byte_of_a_converted_font_draws_its_own_character():
    noto = [path for path in typeface._installed() if path.name.startswith("Noto")]
    if not noto:
        pytest.skip("needs Noto: apt install fonts-noto-cjk")
    subset = typeface._read(noto[0]).face.makeSubset([0, *map(ord, "一二三口")])
    font = TTFont(io.BytesIO(subset))
    drawn = font["cmap"].getcmap(1, 0).cmap
    assert [font["glyf"][drawn[byte]].numberOfContours for byte in (1, 2, 3, 4)] == [1, 2, 3, 2]


def test_a_character_that_no_font_has_is_spelt_out():
    assert markup("a\U0001f600\x07") == "a[U+1F600][U+0007]"


def test_the_command_writes_the_signed_revision_unless_asked(february, waive, tmp_path, capsys):
    february.sign_off()
    waive(end="2017-02-28T16:15")
    call_command("maker_report", "2017-02", "--output", tmp_path)
    assert "Missed" in words((tmp_path / "makers-2017-02-revision-1.pdf").read_bytes(), "pdf")
    assert "changed since sign-off" in capsys.readouterr().err
    call_command("maker_report", "2017-02", "--current", "--output", tmp_path / "now.csv")
    assert ",Missed," not in (tmp_path / "now.csv").read_text()


def test_the_command_names_each_mistake(february, tmp_path):
    for arguments, message in [
        (["2017-13"], "write it as 2017-02"),
        (["2016-02"], "No maker has a record in February 2016. There are records for 2017-03, "),
        (["2017-02", "--account", "X"], "X has no record"),
        (["2017-02", "--format", "doc"], "invalid choice"),
        (["2017-02", "--feed", "9" * 30], "There is no feed"),
        (["2017-02", "--output", tmp_path / "no" / "r.csv"], "Cannot write .*: No such file"),
    ]:
        with pytest.raises(CommandError, match=message):
            call_command("maker_report", *arguments)


def test_the_command_finds_the_one_import_that_covers_the_month(db, capfd):
    flow = Making()
    flow.until("17:00")
    stored(flow.commands, "import", name="first.csv")
    call_command("maker_report", "2017-02", "--format", "csv", "--output", "-")
    assert ",26100,0," in capfd.readouterr().out
    stored(flow.commands, "import", name="second.csv")
    with pytest.raises(CommandError, match=r"Choose with --feed: .*first.csv.*second.csv"):
        call_command("maker_report", "2017-02")
