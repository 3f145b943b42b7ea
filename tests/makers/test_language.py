from surveillance.access import tokens
from tests.makers.test_files import download, words

HONG_KONG = {"accept-language": "zh-HK"}


def choose(client, language, account="SLACK"):
    address = f"/makers/reports/2017-02/language/?account={account}"
    return client.post(address, {"language": language})


def test_a_makers_pdf_is_in_its_own_language_whoever_downloads_it(february, login):
    february.sign_off()
    client = login("compliance")
    english = words(download(client, "format=pdf&account=SLACK"), "pdf")
    assert choose(client, "zh-hant").status_code == 302
    chinese = words(download(client, "format=pdf&account=SLACK"), "pdf")
    assert "41.37%" in english
    assert "41.37%" in chinese
    assert "莊家" in chinese
    # Its terms and each gap's detail were stored in English.
    for stored, recalled in (
        ("10 contracts a side", "每邊 10 張合約"),
        ("0.0031 wide", "差價 0.0031"),
    ):
        assert stored in english
        assert recalled in chinese
    assert "莊家" not in words(download(client, "format=xlsx&account=SLACK"), "xlsx")

    client.post("/accounts/language/", {"language": "zh-hant"})
    assert "Market making report" in words(download(client, "format=pdf&account=KEEN"), "pdf")


def test_only_compliance_chooses_and_only_a_language_that_we_have(february, login):
    assert choose(login("officer"), "zh-hant").status_code == 403
    assert choose(login("compliance"), "fr").status_code == 404
    assert choose(login("compliance"), "zh-hant", "NOBODY").status_code == 404


def test_the_api_gives_the_same_english_to_a_chinese_client(february, login):
    client = login("compliance")
    token = {"authorization": f"Bearer {tokens.issue('reader', user=client.user)}"}
    for address in ("/api/v1/alerts", "/api/v1/alerts?limit=no", "/api/v1/makers/results"):
        english = client.get(address, headers=token)
        assert english.status_code in (200, 422), address
        assert client.get(address, headers=token | HONG_KONG).text == english.text


def test_the_positions_export_is_the_same_english_for_a_chinese_reader(february, login):
    client = login("compliance")
    english = client.get("/positions/export/").getvalue()
    assert b"CUS over all months" in english
    assert client.get("/positions/export/", headers=HONG_KONG).getvalue() == english
