import re
from datetime import date

import polib
import pytest
from django.utils import translation

from surveillance.screen.formats import hk_date
from tests.catalogue import catalogue, extract
from tests.catalogue.unmarked import unmarked

CHINESE = re.compile("[\u4e00-\u9fff]")
DATES = ("{day} {month} {year}", "{day} {month}", "{month} {year}")


@pytest.fixture(scope="module")
def translations():
    return catalogue.read()


def test_every_message_is_translated(translations):
    missing = {p.text: files for p, files in extract.phrases().items() if not translations.get(p)}
    assert not missing, "See docs/languages.md"


def test_a_translation_asks_only_for_values_that_the_english_has(translations):
    for phrase, chinese in translations.items():
        given = set(extract.PLACE.findall(phrase.text + phrase.plural))
        if phrase.text in DATES:
            given.add("{number}")  # of the month
        assert set(extract.PLACE.findall(chinese)) <= given, phrase.text


def test_the_compiled_catalogue_is_up_to_date():
    compiled = catalogue.COMPILED.read_bytes()
    assert polib.pofile(catalogue.SOURCE).to_binary() == compiled, "Run python -m tests.catalogue"


def test_templates_have_no_unmarked_words():
    pages = (path for path in extract.templates() if path.parent.name != "evidence")
    assert not {str(path): words for path in pages if (words := unmarked(path.read_text()))}


def test_unmarked_words_are_found_in_text_attributes_and_arguments():
    source = """{% block main_class %}narrow{% endblock %}{% translate "Marked" %}
        <p title="A hint">Plain words</p><code>typed</code>{% chart figure "Its caption" %}"""
    assert unmarked(source) == ["A hint", "Plain words", "Its caption"]


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ("zh-HK", "zh-Hant-HK"),
        ("zh-TW,zh;q=0.9,en;q=0.8", "zh-Hant-HK"),
        ("zh-Hant", "zh-Hant-HK"),
        ("zh-Hant-HK", "zh-Hant-HK"),
        ("en-US,zh-HK;q=0.5", "en-HK"),
        ("fr", "en-HK"),
    ],
)
def test_the_browser_chooses_the_language(login, asked, given):
    page = login("officer").get("/cases/", headers={"accept-language": asked}).text
    assert f'lang="{given}"' in page.partition("<head>")[0]
    assert ("個案" in page) == (given == "zh-Hant-HK")


@pytest.mark.parametrize(("browser", "chosen"), [("en-GB", "zh-hant"), ("zh-HK", "en-gb")])
def test_the_users_choice_beats_the_browsers(login, browser, chosen):
    client = login("officer")
    client.post("/accounts/language/", {"language": chosen})
    page = client.get("/cases/", headers={"accept-language": browser}).text
    assert ("個案" in page) == (chosen == "zh-hant")
    assert (">English</button>" if chosen == "zh-hant" else ">繁體中文</button>") in page


@pytest.mark.parametrize("address", ["/alerts/export/?format=csv", "/audit/export/"])
def test_exports_stay_english(login, address):
    response = login("compliance").get(address, headers={"accept-language": "zh-HK"})
    assert response["Content-Type"].startswith("text/csv")
    assert not CHINESE.search(response.getvalue().decode())


def test_dates_are_day_first_in_both_languages():
    with translation.override("en-gb"):
        assert hk_date(date(2017, 2, 6)) == "6 Feb 2017"
    with translation.override("zh-hant"):
        assert re.findall(r"\d+", hk_date(date(2017, 2, 6))) == ["6", "2", "2017"]
