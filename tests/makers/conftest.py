from datetime import date

import pytest
from django.contrib.auth.models import User

from engine.clock import at
from surveillance.journal.live import LiveEngine
from surveillance.makers import editions
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.reference import revisions
from tests.making import FEBRUARY, THREE_MAKERS, Making, three_makers_day
from tests.support.journal import judge


class Market:
    """The live engine and the rules, turned by hand."""

    def __init__(self):
        revisions.load(THREE_MAKERS, "test", None, "test")
        self.engine = LiveEngine(simulated=True)
        self.flow = Making(THREE_MAKERS, "CUSH7", date(2017, 2, 27))
        self.sent, self.feed = len(self.flow.commands), self.engine.feed
        self.engine.turn(self.flow.time("00:00"), speed=0)

    def until(self, day, clock="00:00", judged=True):
        for command in self.flow.commands[self.sent :]:
            self.engine.submit(command)
        self.sent, self.flow.day = len(self.flow.commands), day
        self.engine.turn(at(day, clock), speed=0)
        if judged:
            judge(self.feed)

    def play(self, *days):
        for day in days:
            three_makers_day(self.flow, day)
        self.until(day, "17:00")

    def entries(self, month=FEBRUARY):
        return {entry.account: entry for entry in self.report(month).entries}

    def report(self, month=FEBRUARY):
        return compose(Source(), month)

    def sign_off(self, note=""):
        user, _ = User.objects.get_or_create(username="compliance")
        return editions.sign_off(FEBRUARY, user, note, editions.fingerprint(self.report()))


@pytest.fixture
def market(db):
    """At the start of 27 February 2017, the makers' first day."""
    return Market()


@pytest.fixture
def february(market):
    """The month is over, after two of `three_makers_day`."""
    for day in (27, 28):
        three_makers_day(market.flow, date(2017, 2, day))
    market.until(date(2017, 3, 1), "08:00")
    return market


@pytest.fixture
def waive(login):
    """Compliance enters a waiver on its page; by default for SLACK's first afternoon."""
    client = login("compliance")

    def post(**fields):
        usual = {"account": "SLACK", "start": "2017-02-27T12:00", "end": "2017-02-27T16:15"}
        data = {**usual, "reason": "Line failure", **fields}
        return client.post("/makers/waivers/grant/", data, follow=True)

    return post
