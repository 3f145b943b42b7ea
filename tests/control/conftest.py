import pytest
from django.db import connection

from engine.clock import at
from surveillance.control import interventions
from surveillance.journal import inbox
from surveillance.journal.live import LiveEngine
from surveillance.pipeline.catch_up import catch_up
from surveillance.reference import revisions
from tests.flow import MONDAY

MARKET = """
[previous_close]
HSIG7 = "23000"
[accounts.C9]
participant = "ABC"
[participants.ABC]
name = "Abacus Futures"
"""


class Market:
    """A live engine that takes a turn whenever something is sent to it."""

    def __init__(self, monkeypatch):
        revisions.load(MARKET, "test", None, "test")
        self.engine, self._patch = LiveEngine(simulated=True), monkeypatch.setattr
        self.families = ["", "HSI"]
        self.state = self.engine.state
        self.at("09:00", judged=False)
        self.start()

    def at(self, clock, judged=True):
        self.now = at(MONDAY, clock)
        self.engine._beat = 0
        self.turn()
        return self.judge() if judged else self

    def turn(self):
        self.engine.turn(self.now, speed=0)

    def send(self, *commands, judged=True):
        inbox.send(commands, "test")
        return self.judge() if judged else self

    def judge(self):
        """Only the families that these tests trade in, to save time."""
        for partition in self.engine.feed.partitions.filter(family__in=self.families):
            while catch_up(partition.pk):
                pass
        return self

    def start(self):
        self._patch(inbox, "_ring", self.turn)
        self._patch(interventions, "PATIENCE_SECONDS", 60)
        self.turn()

    def stop(self):
        self._patch(inbox, "_ring", lambda: None)
        self._patch(interventions, "PATIENCE_SECONDS", 0)


@pytest.fixture
def market(db, monkeypatch):
    yield Market(monkeypatch)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_unlock_all()")
