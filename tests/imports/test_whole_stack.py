"""`ingest`, `follow` and the upload page, with the real workers."""

from datetime import timedelta
from decimal import Decimal

from playwright.sync_api import expect

from engine.clock import isoformat
from surveillance.readers import maximums
from tests.imports.sources import MONDAY, fill
from tests.support.files import EXAMPLES, orders, scan
from tests.support.following import following

OF_IMPORT = "(SELECT feed_id FROM imports_import WHERE name = %s)"
TRADES = f"""
    SELECT t.time, price, quantity, buy_order, sell_order FROM markets_trade t
    JOIN journal_partition p ON p.id = partition_id WHERE feed_id = {OF_IMPORT} ORDER BY trade_id
"""
ALERTS = f"SELECT time, rule, subject FROM alerts_alert WHERE feed_id = {OF_IMPORT}"


def test_a_real_day_ingested_stores_what_a_scan_finds_and_shows_it(
    samples, serve, serve_page, sign_in
):
    file, market = (samples / "shanghai" / f"601825-{end}" for end in ("orders.csv", "market.toml"))
    assert "Trades: 5,350." in serve.run("ingest", file, "--market", market).stdout
    scanned = scan(file, market.read_text())
    trades = scanned.of("trade", "time", "price", "quantity", "buy_order", "sell_order")
    assert [(isoformat(time), *rest) for time, *rest in serve.query(TRADES, [file.name])] == [
        (time, Decimal(price), *rest) for time, price, *rest in trades
    ]
    alerts = [(isoformat(time), *rest) for time, *rest in serve.query(ALERTS, [file.name])]
    assert sorted(alerts) == sorted(scanned.of("alert", "time", "rule", "subject"))

    page = sign_in(serve_page, "officer", "/imports/")
    page.get_by_role("link", name=file.name).click()
    expect(page.locator("main")).to_contain_text("5,350")
    page.get_by_role("link", name="See its alerts").click()
    expect(page.locator("main")).to_contain_text(scanned.alerts("position_limit")[0]["subject"])


def test_ingest_refuses_bad_rows_goes_on_when_told_and_takes_a_file_once(serve, tmp_path):
    file = tmp_path / "flawed.csv"
    file.write_text(orders("10:00:00,new,HSIG7,1,C1,buy,23000,5,,", "10:00:01,new,HSIG7,2,C1,up"))
    feeds = serve.query("SELECT count(*) FROM journal_feed WHERE kind = 'import'")[0][0]
    refused = serve.run("ingest", file, check=False)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert f"{file}: line 3: The side must be buy or sell" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert not serve.query("SELECT 1 FROM imports_import WHERE name = %s", [file.name])

    assert "2 rows, 1 accepted, 1 skipped" in serve.run("ingest", file, "--skip-bad-rows").stdout
    assert "Nothing has changed" in serve.run("ingest", file, "--skip-bad-rows").stdout
    assert serve.query("SELECT count(*) FROM journal_feed WHERE kind = 'import'") == [(feeds + 1,)]


def test_an_upload_is_followed_to_its_end_without_reloading(serve_page, sign_in):
    page = sign_in(serve_page, "compliance", "/imports/")
    page.set_input_files("[name=file]", EXAMPLES / "hkex-trades.csv")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#import .state")).to_have_text("Done")
    page.locator("a[href*=vcm_breach]", has_text="1 alert").click()
    expect(page.locator("main")).to_contain_text("HSIG7 traded at 24,200")


def test_a_line_appended_to_a_log_becomes_an_alert_on_the_page(
    serve, serve_page, sign_in, tmp_path
):
    files = {tmp_path / f"{n}.log": MONDAY + timedelta(n) for n in (1, 0)}
    for number, (file, day) in enumerate(files.items(), 1):
        file.write_bytes(fill(number, day=day, quantity=4000))
    serve.run("ingest", *files, "--source", "Desk")
    log, wednesday = tmp_path / "fix.log", MONDAY + timedelta(2)
    log.touch()
    page = sign_in(serve_page, "officer", "/?feed=live")
    row = page.locator("tr[data-alert]", has_text="10,001")
    with following(serve, log, "Desk") as follower, log.open("ab", buffering=0) as stream:
        expect(row).to_have_count(0)
        stream.write(fill(3, day=wednesday, quantity=2001))
        expect(row.filter(has_text="Position limit")).to_contain_text("Desk")
        stream.write(fill(9, "10:00:01", wednesday))
        gap = page.locator("tr[data-alert]", has_text="Messages missing from a log")
        expect(gap).to_contain_text("5 messages", timeout=30_000)
    assert follower.returncode == 0
    ((feed,),) = serve.query("SELECT id FROM journal_feed WHERE name = 'Desk'")
    assert "Everything stored agrees" in serve.run("verify", "--feed", feed).stdout


def test_the_e_mini_hour_can_be_replayed(samples, serve, serve_page, sign_in):
    file = samples / "databento" / "esh4-glbx-mdp3-20231225.mbo.dbn.zst"
    assert "Trades: 2,973." in serve.run("ingest", file).stdout
    page = sign_in(serve_page, "officer", "/imports/")
    page.get_by_role("link", name=file.name).click()
    page.get_by_role("link", name="Replay").click()
    expect(page.locator("main")).to_contain_text("4,800.25")


def test_the_browser_turns_back_a_file_over_the_limit_before_sending_it(
    serve_page, sign_in, tmp_path
):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(maximums.FILE_BYTES + 1)
    page = sign_in(serve_page, "officer", "/imports/")
    page.set_input_files("[name=file]", tmp_path / "sparse")
    expect(page.locator("[name=file]")).to_have_js_property(
        "validationMessage", "The limit is 8 GB."
    )
