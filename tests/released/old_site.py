"""A program for the shell of release 1.0.0. It lives through a month, and prints what it knows.

Its last orders go through an altered engine, which takes an order that no release would.
"""

import json
import time
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User

from engine import checks
from engine.clock import at, to_date
from engine.commands import New, Quote
from surveillance.access import tokens
from surveillance.alerts import cases, workflow
from surveillance.alerts.models import Alert
from surveillance.alerts.workflow import Decision
from surveillance.journal.live import LiveEngine
from surveillance.makers import editions
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.pipeline.catch_up import catch_up
from surveillance.reference import revisions
from surveillance.stack import users

MARKET = """
[products.TRY]
like = "HKB"
calendar = "every_day"
hours = ["00:00-00:00"]
last_day_close = ""
half_day_close = ""
position_limit = 100000
large_position = 100000

[accounts.H1]
participant = "P"
kind = "house"

[accounts.H2]
participant = "P"
kind = "house"

[accounts.C1]
participant = "Q"

[accounts.C2]
participant = "Q"

[accounts.M1]
participant = "M"
kind = "maker"

[[makers]]
account = "M1"
product = "CUS"
mode = "continuous"
months = 3
"""


def live_through():
    users.create_demo_users("a password for tests")
    revisions.load(MARKET, "test", None, "The site's own terms")
    month_end = to_date(time.time_ns()).replace(day=1) - timedelta(days=1)
    terms = revisions.rulebook().on(month_end)
    calendar, day = terms.calendar_of(terms.products["CUS"]), month_end - timedelta(days=1)
    while not calendar.is_business_day(day):
        day -= timedelta(days=1)
    engine = LiveEngine()
    engine.turn(at(day))

    def listed(root):
        return [code for code in engine.floor.markets if code.startswith(root) and "/" not in code]

    def order(now, code, name, account, side, price, quantity):
        engine.submit(New(now, code, name, account, side, Decimal(price), quantity, "limit", "gte"))

    engine.turn(now := at(day, "10:00"))
    for code in listed("CUS")[:3]:
        engine.submit(Quote(now, code, "M1", Decimal("6.8500"), Decimal("6.8520"), 10))
    far, trial = listed("CUS")[-1], listed("TRY")[-1]
    for seller, buyer, quantity in (("C1", "H1", 700), ("C2", "H2", 600)):
        order(now, far, f"Q:{seller}", seller, "sell", "6.9000", quantity)
        order(now, far, f"P:{buyer}", buyer, "buy", "6.9000", quantity)
    engine.turn(now)

    engine.turn(now := time.time_ns())
    checks.check_quantity = lambda market, quantity: None
    order(now, trial, "Q:filled", "C1", "sell", "60.00", 5)
    order(now, trial, "P:large", "H1", "buy", "60.00", 6000)
    engine.turn(now)
    for partition in engine.feed.partitions.all():
        while catch_up(partition.pk):
            pass
    return month_end.replace(day=1), trial


def work(month: date):
    officer = User.objects.get(username="officer")

    def large(subject):
        alert = Alert.objects.get(rule="large_position", subject=subject)
        return {alert.pk: alert.edition}

    workflow.decide(Decision(officer, "note", "Rang their desk."), large("H1"))
    workflow.decide(Decision(officer, "note", "They will reduce."), large("H2"))
    cases.open_case(Decision(officer, "file"), "P's position", large("H1"))
    workflow.decide(Decision(officer, "close", "Reported.", "no_action"), large("C1"))
    seen = editions.fingerprint(compose(Source(), month))
    editions.sign_off(month, User.objects.get(username="compliance"), "", seen)
    return tokens.issue("reader", user=officer)


if __name__ == "__main__":
    month, series = live_through()
    known = {"month": f"{month:%Y-%m}", "series": series, "reader": work(month)}
    print(json.dumps(known | {each: tokens.issue(each, participant=each) for each in "PQ"}))
