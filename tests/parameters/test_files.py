import re
from datetime import date
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from openpyxl import Workbook

from engine import amendments
from engine.rulebook.accounts import Account
from surveillance.audit.models import Entry
from surveillance.parameters.models import Draft
from surveillance.parameters.tables import TABLES
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from tests import market_reference
from tests.support.admin import save

LOAD = "/admin/parameters/load/"


def upload(client, name, content, **fields):
    file = SimpleUploadedFile(name, content if isinstance(content, bytes) else content.encode())
    return client.post(LOAD, {"file": file, "reason": "Because", **fields})


def test_the_amendments_keep_their_own_dates_and_load_only_once(login):
    admin = login("admin")
    admin.post(LOAD, {"amendments": "on", "reason": "Up to date"})
    assert "Saved as versions 2 to 17" in save(admin, Draft.objects.get()).text
    limits = [revisions.rulebook().on(date(2025, 7, d)).products["HSI"] for d in (1, 2)]
    assert [product.position_limit for product in limits] == [10_000, 15_000]
    assert Entry.objects.filter(action="Changed parameters").count() == 16
    assert "changes nothing" in admin.post(LOAD, {"amendments": "on", "reason": "Again"}).text


def test_an_account_list_changes_only_the_columns_and_rows_that_differ(login):
    admin = login("admin")
    revisions.load('accounts.M1.kind = "maker"\naccounts.C1.holder = "Fund"', "test", None, "")
    workbook, content = Workbook(), BytesIO()
    for row in (["Account", "Holder"], ["M1", "Desk"], ["C1", "Fund"], ["C2", None]):
        workbook.active.append(row)
    workbook.save(content)
    upload(admin, "accounts.xlsx", content.getvalue(), effective="2020-01-02")
    save(admin, Draft.objects.get())
    layer = Revision.objects.last().as_layer()
    assert layer.changes == {"accounts": {"M1": {"holder": "Desk"}, "C2": {}}}
    assert revisions.rulebook().on(layer.effective).accounts["M1"] == Account(
        kind="maker", holder="Desk"
    )


LEANS_ON_A_LATER_ONE = """
[[revisions]]
effective = 2021-01-01
products.NEW.vcm = true
[[revisions]]
effective = 2020-01-01
products.NEW.tick = "1"
"""


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("m.toml", "products.HSI.vcm_precent = 4", "m.toml: products.HSI: unknown key"),
        ("m.toml", "\n[products", "m.toml: Expected"),
        ("m.toml", 'products.HSI.name = "\\u0000"', "products.HSI.name: holds a NUL"),
        ("m.toml", "a = " + "[" * 5000, "m.toml: "),
        ("m.toml", LEANS_ON_A_LATER_ONE, "missing key `tick`"),
        ("m.toml", "# nothing", "changes nothing"),
        ("a.csv", "account,kind\nC1,client\nC2,boss", "a.csv: line 3"),
        ("a.csv", "account,name\nC1,a\0b", "a.csv: "),
        ("a.csv", bytes(range(256)), "a.csv: "),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(login, name, content, words):
    assert words in upload(login("admin"), name, content).context["form"].errors["file"][0]
    assert not Draft.objects.exists()


def test_the_command_lists_the_changes_and_saves_them_unless_it_is_a_dry_run(db, tmp_path, capsys):
    path = tmp_path / "market.toml"
    path.write_text('products.HSI.vcm_percent = "4"')
    call_command("load_market", path, "--dry-run")
    assert "Every day: Product HSI, Volatility control: Price limit: 5%" in capsys.readouterr().out
    assert Revision.objects.count() == 1
    call_command("load_market", path, "--reason=Circular", "--effective=2030-01-02")
    assert "Saved as version 2." in capsys.readouterr().out
    assert Revision.objects.last().effective == date(2030, 1, 2)
    assert Entry.objects.get().subject == "Version 2: market.toml"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["amendments"], "Say why"),
        (["missing.toml", "--dry-run"], "missing.toml: No such file"),
        (["amendments", "--dry-run", "--effective=soon"], "--effective: Enter a valid date"),
    ],
)
def test_the_command_names_a_mistake(db, arguments, words):
    with pytest.raises(CommandError, match=words):
        call_command("load_market", *arguments)


def test_the_reference_gives_every_key_of_a_market_file_with_its_default():
    reference = market_reference.PAGE.read_text()
    assert reference == market_reference.page(), "Run: python -m tests.market_reference"
    assert re.search(r'^\| `vcm_percent` \|.*\| `"5"` \|', reference, re.M)
    sections = {re.search(r"\w+", part)[0]: part for part in reference.split("\n## ")}
    for table in TABLES.values():
        names = [] if table.bare else [column.name for column in table.columns]
        assert [name for name in names if f"| `{name}` |" not in sections[table.name]] == []


def test_a_site_with_earlier_amendments_is_offered_only_the_rest_and_keeps_its_own_changes(login):
    admin, shipped = login("admin"), amendments.shipped()
    earlier = [each for each in shipped if "HSI limit 15,000" in each.source]
    revisions.add(earlier, None, "From an earlier release")
    revisions.load("products.HSI.position_limit = 9000", "own.toml", None, "Ours")
    home = admin.get("/admin/").text
    assert "Hang Seng TECH futures (HTI) are listed" in home
    assert "HSI limit 15,000; HHI limit 25,000</td>" not in home

    admin.post(LOAD, {"amendments": "on", "reason": "Up to date"})
    assert len(Draft.objects.get().layers) == len(shipped) - 1
    save(admin, Draft.objects.get())
    products = revisions.rulebook().on(date(2026, 12, 21)).products
    assert (products["HSI"].position_limit, products["HTI"].position_limit) == (9000, 30_000)
    assert "Amendments that are not loaded" not in admin.get("/admin/").text
