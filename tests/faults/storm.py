"""A busy market on the real stack, while its processes are killed.

It begins with a data folder of release 1.0.0, and also kills during the upgrade, a compaction and
each kind of save of state.

python -m tests.faults.storm [--kills 50] [--seed 1]
"""

import argparse
import contextlib
import json
import os
import random
import signal
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path

import psycopg
from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from tests.faults.traps import Trap, spring
from tests.faults.upgrade import upgrade
from tests.support.open_market import ACCOUNTS, open_market, post, series, session_cookie
from tests.support.stacks import Stack, wait_for

VICTIMS = ("worker", "engine", "web", "valkey", "postgres")
EVERY_PROCESS = (*VICTIMS, "jobs", "beat")
SAVING = (
    Trap("saving_its_books", "engine", "INSERT ON journal_checkpoint", "NEW.partition_id IS NULL"),
    Trap("saving_its_rules", "worker", "INSERT ON journal_checkpoint", "NEW.partition_id > 0"),
)

# Tight limits, so that every kind of alert keeps being raised and cleared.
EXCITABLE = """
[products.HSI]
vcm_reference_seconds = 2
vcm_cooling_off_seconds = 1
vcm_max_triggers = 0
position_limit = 60
large_position = 40

[accounts.A0]
kind = "maker"

[[makers]]
account = "A0"
product = "CUS"
mode = "requests"
"""

JOURNALLED_ORDERS = """
from surveillance.journal.models import Feed
from surveillance.journal.reader import Place, command_batches
for batch in command_batches(Feed.objects.live(), Place()):
    print(*(c.order_id for c in batch if type(c).__name__ == "New"))
"""
JUDGED = "SELECT count(*) FROM markets_trade WHERE buy_order NOT LIKE '%yesterday%'"
UNREAD = """
SELECT count(*) FROM journal_partition p LEFT JOIN pipeline_cursor c ON c.partition_id = p.id
WHERE coalesce(c.batch, 0) < p.batches
"""


def traffic(chance):
    """Endless batches: index trading with wild moves, a pre-open with errors, a lazy maker."""
    hsi, hhi, cus = series("HSI"), series("HHI"), series("CUS")
    ids, resting = count(), []

    def order(code, side, price, quantity, account=None, **more):
        fields = {"series": code, "order_id": str(next(ids))}
        fields["account"] = account or chance.choice(ACCOUNTS[1:])
        resting.append({"action": "cancel", **fields})
        return {
            "action": "new",
            "side": side,
            "price": price,
            "quantity": quantity,
            **fields,
            **more,
        }

    while True:
        batch = []
        for _ in range(40):
            side = chance.choice(("buy", "sell"))
            batch.append(order(hsi, side, 20000 + chance.randint(-9, 9), chance.randint(1, 9)))
        batch += [order(hhi, side, 10000, 1) for side in ("buy", "sell")]
        batch.append(order(cus, "buy", "6.8510", 1, validity="fak"))
        batch.append({"action": "quote_request", "series": cus, "account": "A1"})
        if chance.random() < 0.1:
            batch.append(order(hhi, "buy", 11000, 600))
        if chance.random() < 0.1:
            batch += [order(hsi, "sell", 22000, 1), order(hsi, "buy", 22000, 1000, validity="fak")]
        if chance.random() < 0.1:
            sides = {"bid": "6.8500", "ask": "6.8510"} if chance.random() < 0.5 else {}
            batch.append(
                {"action": "quote", "series": cus, "account": "A0", "quantity": 12, **sides}
            )
        while len(resting) > 200:
            batch.append(resting.pop(0))
        yield batch


class Storm:
    def __init__(self, stack, seed, acknowledged=()):
        self.stack, self.seed = stack, seed
        self.secret, self.cookie = open_market(stack, EXCITABLE), session_cookie(stack)
        self.acknowledged, self.heard = list(acknowledged), []
        self.trading, self.listening = threading.Event(), threading.Event()

    def trade(self):
        """As a careful participant does: the same request and key, until it is answered."""
        for key, batch in enumerate(traffic(random.Random(self.seed))):
            if not self.trading.is_set():
                return
            wait_for(
                lambda b=batch, k=key: post(self.stack, self.secret, b, str(k)), 180, "a reply"
            )
            self.acknowledged += [each["order_id"] for each in batch if each["action"] == "new"]
            time.sleep(0.02)

    def listen(self):
        address = self.stack.url.replace("http", "ws", 1)
        while self.listening.is_set():
            after = json.loads(self.heard[-1])["seq"] if self.heard else 0
            with (
                contextlib.suppress(OSError, EOFError, WebSocketException),
                connect(
                    f"{address}/ws/alerts/?after={after}",
                    origin=self.stack.url,
                    additional_headers=self.cookie,
                ) as socket,
            ):
                while self.listening.is_set():
                    with contextlib.suppress(TimeoutError):
                        self.heard.append(socket.recv(0.2))
            time.sleep(0.1)

    def repeat_tasks(self, chance):
        """Every partition's task again, twice now and once late."""
        with (
            contextlib.suppress(psycopg.Error, OperationalError, RedisError),
            Celery(broker=self.stack.settings["REDIS_URL"], set_as_current=False) as app,
        ):
            for (partition,) in self.stack.query("SELECT id FROM journal_partition"):
                for delay in (None, None, chance.uniform(1, 5)):
                    task = "surveillance.pipeline.tasks.catch_up"
                    app.send_task(task, (partition,), countdown=delay, retry=False)

    def see_progress(self):
        seen = len(self.acknowledged)
        wait_for(lambda: len(self.acknowledged) > seen, 180, "trading to go on")

    def kill_while_saving(self, say):
        """A process that is asked to stop stores its state first."""
        self.see_progress()
        wait_for(lambda: self.stack.query(JUDGED) != [(0,)], what="the rules")
        for trap in SAVING:
            with psycopg.connect(self.stack.settings["DATABASE_URL"]) as database:
                database.execute(trap.sql)
        for trap in SAVING:
            os.kill(self.stack.pid(trap.victim), signal.SIGTERM)
        spring(self.stack, SAVING, say)

    def rage(self, kills, say):
        chance = random.Random(self.seed)
        victims = [VICTIMS[index % len(VICTIMS)] for index in range(kills)]
        chance.shuffle(victims)
        for number, victim in enumerate(victims, 1):
            # Mostly wait for trading to resume; sometimes strike while it is still recovering.
            if chance.random() < 0.8:
                self.see_progress()
            self.repeat_tasks(chance)
            time.sleep(chance.uniform(0, 1))
            self.stack.kill(victim)
            say(f"{number}/{kills}: killed {victim}; {len(self.acknowledged):,} orders so far")
        self.see_progress()
        pids = [self.stack.pid(name) for name in EVERY_PROCESS]
        self.stack.stop(signal.SIGKILL)
        for pid in filter(None, pids):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.stack.start()
        say("Killed the whole stack, and started it again")
        self.see_progress()

    def run(self, kills, say=lambda text: None):
        """Returns what `verify` printed. Raises AssertionError if anything was lost or doubled."""
        self.trading.set()
        self.listening.set()
        with ThreadPoolExecutor() as threads:
            trader, listener = threads.submit(self.trade), threads.submit(self.listen)
            try:
                self.kill_while_saving(say)
                self.rage(kills, say)
                self.trading.clear()
                trader.result()
                wait_for(lambda: self.stack.query(UNREAD) == [(0,)], what="the rules to catch up")
                logged = self.stack.query("SELECT message FROM alerts_change ORDER BY seq")
                wait_for(lambda: len(self.heard) >= len(logged), what="the socket to catch up")
            finally:
                self.trading.clear()
                self.listening.clear()
            listener.result()

        assert self.heard[: len(logged)] == [message for (message,) in logged]
        assert [json.loads(text)["seq"] for text in self.heard] == [*range(1, len(self.heard) + 1)]
        journalled = Counter(self.stack.python(JOURNALLED_ORDERS).split())
        assert journalled == Counter(f"ALPHA:{order_id}" for order_id in self.acknowledged)
        verified = self.stack.run("verify", check=False)
        assert verified.returncode == 0, verified.stdout + verified.stderr
        return verified.stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    say = partial(print, flush=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
        stack = Stack("serve", Path(folder))
        cleanup.push(stack)
        storm = Storm(stack, options.seed, upgrade(stack, say))
        print(storm.run(options.kills, say), end="")
        print(f"All {len(storm.acknowledged):,} acknowledged orders are in the journal, once each.")
        print(f"The client heard all {len(storm.heard):,} changes to alerts, once and in order.")
        rules = stack.query("SELECT rule, count(*) FROM alerts_alert GROUP BY 1 ORDER BY 1")
        print("Alerts:", ", ".join(f"{rule} {number}" for rule, number in rules))


if __name__ == "__main__":
    main()
