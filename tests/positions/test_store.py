import random
from datetime import date

import pytest

from engine.commands import AdjustPosition, Block, Revise
from engine.rulebook.revisions import Revision
from surveillance.alerts.models import Alert
from surveillance.positions import movements, store, usage
from tests.flow import Flow
from tests.support.journal import journalled, judge, stored

pytestmark = pytest.mark.django_db

MARKET = """
products.CUS = {position_limit = 300, spot_month_limit = 150, large_position = 200}
accounts.A = {holder = "Fund", participant = "P"}
accounts.B = {holder = "Fund", participant = "Q"}
"""


@pytest.fixture(scope="module")
def flow():
    """Random trades and transfers, through a change of holder, the spot window and an expiry."""
    flow, chance = Flow(MARKET, series="CUSG7"), random.Random(7)
    for day in (6, 7, 13, 14):
        flow.day = date(2017, 2, day)
        for minute in range(25):
            clock, (one, other) = f"10:{minute:02}", chance.sample("ABCD", 2)
            near, size = chance.choice(["CUSG7", "CUSH7"]), chance.randint(50, 120)
            time, legs = flow.time(clock), f"buy {size} CUSH7 @ 6.85; sell {size} CUSJ7 @ 6.86"
            match chance.randrange(4):
                case 0:
                    flow.send(AdjustPosition(time, near, one, size, other))
                case 1:
                    flow.send(Block(time, one, other, legs=legs))
                case _:
                    flow.trade(clock, "6.8500", size, one, other, near)
        if day == 7:
            change = {"accounts": {"C": {"holder": "Fund"}}}
            flow.send(Revise(flow.time("11:00"), Revision(99, change, flow.day)))
    flow.until("17:00")
    return flow


def rows(feed):
    tables = {}
    for model in (*store.MODELS, Alert):
        skipped = ("id", "partition", "feed", "created_at")
        names = [f.name for f in model._meta.fields if f.name not in skipped and not f.remote_field]
        found = model.objects.filter(partition__feed=feed).values_list(*names)
        tables[model] = sorted(map(repr, found))
    return tables


def test_what_is_stored_does_not_depend_on_how_batches_are_cut(flow):
    whole = rows(stored(flow.commands, "import"))
    assert all(whole.values())
    assert rows(judge(journalled(flow.commands, "import", every=3))) == whole


def test_stored_positions_are_the_engines_and_each_story_ends_at_them(flow):
    feed = stored(flow.commands)
    assert {(p.series, p.account): p.quantity for p in usage.open_positions(feed)} == {
        (series, account): quantity
        for series, market in flow.exchange.state.markets.items()
        for account, quantity in market.positions.items()
        if quantity
    }
    uses = usage.uses(feed)
    assert {use.holder for use in uses} == {"Fund", "D"}
    for use in uses:
        story = movements.story(feed, use.holder, use.limit, flow.day)
        assert (story.movements[-1].after if story.movements else story.opening) == use.position
