"""Each part as a command of its own, on Debian's PostgreSQL and Redis, as behind a TLS proxy."""

import http.client
import json
import os
from types import SimpleNamespace

import psycopg
import pytest

from surveillance.stack.child import Child
from surveillance.stack.ports import free_port
from tests.support.servers import site_servers
from tests.support.stacks import MANAGE, manage, wait_for

HOST = "watch.example.com"
THROUGH_PROXY = {"Host": HOST, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
ORDERS = """\
time,action,series,order_id,account,side,price,quantity
2017-02-06 09:20:00,new,HSIG7,1,C1,buy,23000,10
2017-02-06 09:20:01,new,HSIG7,2,C2,sell,23000,4
2017-02-06 09:20:02,new,CUSG7,3,C1,buy,6.8,7
2017-02-06 09:20:03,new,CUSG7,4,C2,sell,6.8,7
"""


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("parts"), free_port()
    commands = {
        "web": ["web", f"--port={port}"],
        "engine": ["engine"],
        "other engine": ["engine"],
        "worker": ["worker"],
        "other worker": ["worker", "--queue=live"],
        "beat": ["beat"],
    }
    with site_servers() as env:
        env["HARBOURWATCH_URL"] = f"https://{HOST}"
        children = {
            name: Child(name, [*MANAGE, *command], env=os.environ | env, log=folder / name)
            for name, command in commands.items()
        }
        try:
            for child in children.values():  # all at once, on a database with no tables
                child.start()
            running = SimpleNamespace(port=port, env=env, children=children)
            wait_for(lambda: problems(running) == [], 180, "every part to be well")
            yield running
        finally:
            for child in children.values():
                child.ask_to_stop()
            for child in children.values():
                child.stop()


def get(parts, path, headers=None):
    web = http.client.HTTPConnection("127.0.0.1", parts.port, timeout=30)
    web.request("GET", path, headers=headers or {})
    return web.getresponse()


def problems(parts):
    try:
        return json.load(get(parts, "/healthz"))["problems"]
    except ConnectionError:
        return None


def query(parts, sql):
    with psycopg.connect(parts.env["DATABASE_URL"]) as database:
        return database.execute(sql).fetchall()


def test_behind_the_proxy_cookies_are_secure_and_plain_http_is_sent_on(parts):
    page = get(parts, "/accounts/login/", THROUGH_PROXY)
    assert page.status == 200
    assert "Secure" in page.getheader("Set-Cookie")
    assert page.getheader("Strict-Transport-Security")
    assert get(parts, "/", {"Host": HOST}).getheader("Location") == f"https://{HOST}/"
    assert get(parts, "/accounts/login/", THROUGH_PROXY | {"Host": "x.example"}).status == 400


def test_web_will_not_start_without_a_secret_key(parts):
    refused = manage("web", env=parts.env | {"HARBOURWATCH_SECRET_KEY": ""}, check=False)
    assert refused.returncode == 1
    assert "Set HARBOURWATCH_SECRET_KEY" in refused.stderr


def test_two_workers_store_each_trade_once(parts, tmp_path):
    wait_for(
        lambda: query(parts, "SELECT count(*) FROM health_pulse WHERE role = 'rules'") == [(2,)]
    )
    (tmp_path / "orders.csv").write_text(ORDERS)
    manage("ingest", tmp_path / "orders.csv", env=parts.env)
    trades = query(parts, "SELECT series, quantity FROM markets_trade ORDER BY series")
    assert trades == [("CUSG7", 7), ("HSIG7", 4)]


def test_a_second_engine_stands_by_and_then_takes_over(parts):
    engines = [parts.children["engine"], parts.children["other engine"]]
    (spare,) = wait_for(lambda: [e for e in engines if "Standing by" in e.log.read_text()])
    engines.remove(spare)
    engines[0].kill()
    wait_for(lambda: "Taking over" in spare.log.read_text())
    [(now,)] = query(parts, "SELECT now()::text")
    wait_for(lambda: query(parts, f"SELECT 1 FROM journal_feed WHERE heartbeat > '{now}'"))


def test_the_web_process_raises_the_alert_when_every_worker_is_dead(parts):
    parts.children["worker"].stop()
    parts.children["other worker"].kill()
    query(parts, "UPDATE health_pulse SET seen_at = seen_at - interval '10 s' RETURNING 1")
    wait_for(lambda: "worker_stalled" in problems(parts))
    wait_for(lambda: query(parts, "SELECT 1 FROM alerts_alert WHERE rule = 'worker_stalled'"))
