from datetime import date

import pytest
from django.db import transaction

from engine.commands import Revise
from engine.rulebook.revisions import Revision
from surveillance.journal.models import Batch, Checkpoint, CommandBatch, Feed
from surveillance.journal.writer import Writer
from surveillance.trials.overlay import DraftUnusable
from surveillance.trials.rerun import rerun
from tests.flow import MONDAY, Flow
from tests.support.alerts import wrong_order_flow
from tests.support.journal import journalled, judge

TUESDAY, WEDNESDAY = date(2017, 2, 7), date(2017, 2, 8)

STOPPED = [("appear", "vcm_trigger"), ("disappear", "error_trade")]
"""A trade 3% from the last may be claimed as an error, unless the VCM has stopped it."""

pytestmark = pytest.mark.django_db


def jump(flow, day, price):
    """From a reference of 20,000."""
    flow.day = day
    flow.trade("09:20", 20000)
    flow.trade("10:00", price)
    flow.until("17:00")
    return flow


def tried(feed, first=MONDAY, last=None, **keys):
    layers = [Revision(0, {"products": {"HSI": keys}}, date(2030, 1, 1))]
    return rerun(feed, first, last or first, layers, lambda share, time: None)


def listed(found):
    return [(each.kind, each.episode.rule) for each in found.differences]


def test_a_narrower_band_makes_the_engine_trigger_where_it_had_traded():
    feed = journalled(jump(Flow(), MONDAY, 20600).commands)
    found = tried(feed, vcm_percent="2.99")
    assert listed(found) == STOPPED
    assert found.trades == (2, 1)
    assert ("appear", "vcm_trigger") not in listed(tried(feed, vcm_percent="3"))


def test_a_wider_band_makes_a_trigger_disappear():
    feed = journalled(jump(Flow(), MONDAY, 21001).commands)
    found = tried(feed, vcm_percent="10")
    assert listed(found) == [("appear", "error_trade"), ("disappear", "vcm_trigger")]


def test_a_longer_cooling_off_is_the_same_alert_ending_later():
    flow = jump(Flow(), MONDAY, 21001)
    (found,) = tried(journalled(flow.commands), vcm_cooling_off_seconds=600).differences
    assert (found.before.ended, found.after.ended) == (flow.time("10:05"), flow.time("10:10"))


def test_a_warning_that_only_comes_sooner_is_not_counted_as_lost_and_gained():
    flow = Flow()
    flow.trade("09:20", 20000)
    flow.trade("10:00", 20700)
    flow.trade("10:01", 20800)
    (found,) = tried(journalled(flow.commands), vcm_warning_percent="70").differences
    assert (found.before.raised, found.after.raised) == (flow.time("10:01"), flow.time("10:00"))


@pytest.mark.parametrize("first", [MONDAY, TUESDAY, WEDNESDAY])
def test_an_unchanged_draft_shows_no_differences_and_the_alerts_that_were_raised(first):
    flow = wrong_order_flow()
    flow.trade("11:00", 24000, 600)
    jump(jump(flow, TUESDAY, 21001), WEDNESDAY, 21001)
    found = tried(journalled(flow.commands, every=3), first, WEDNESDAY, vcm_percent="5")
    assert found.differences == [] and found.trades[0] == found.trades[1]
    flow.day = first
    triggers = [f for f in flow.found("vcm_trigger") if f.time >= flow.time("00:00")]
    counts = {count.rule: (count.before, count.after) for count in found.counts}
    assert counts["vcm_trigger"] == (len(triggers),) * 2
    assert counts["large_position"] == (2, 2)


@pytest.mark.parametrize("effective", [None, MONDAY, TUESDAY])
def test_the_journals_later_revisions_do_not_undo_the_draft(effective):
    flow = Flow()
    revision = Revision(9, {"products": {"HSI": {"vcm_percent": "6"}}}, effective)
    flow.send(Revise(flow.time("08:00"), revision))
    feed = journalled(jump(flow, TUESDAY, 20600).commands)
    assert listed(tried(feed, MONDAY, TUESDAY, vcm_percent="2")) == STOPPED


def test_only_the_chosen_days_are_under_the_draft():
    flow = jump(jump(jump(Flow(), MONDAY, 20600), TUESDAY, 20600), WEDNESDAY, 20600)
    found = tried(journalled(flow.commands), TUESDAY, vcm_percent="2")
    flow.day = TUESDAY
    assert listed(found) == STOPPED
    assert {each.episode.raised for each in found.differences} == {flow.time("10:00")}
    assert found.trades == (2, 1)


def test_positions_are_carried_in_from_the_days_before():
    flow = Flow()
    flow.trade("10:00", 20000, 600)
    feed = journalled(jump(flow, TUESDAY, 20000).commands)
    assert listed(tried(feed, TUESDAY, position_limit=599)) == [("appear", "position_limit")] * 2
    assert listed(tried(feed, TUESDAY, large_position=900)) == [("disappear", "large_position")] * 2


def test_alerts_raised_in_one_instant_are_told_apart_by_their_series():
    held = [
        f'{{ account = "A", series = "{series}", quantity = {quantity} }}'
        for series, quantity in (("HSIG7", 200), ("HSIH7", 600), ("HSIM7", 200))
    ]
    feed = journalled(jump(Flow(f"positions = [{', '.join(held)}]"), MONDAY, 20000).commands)
    found = tried(feed, large_position=100).differences
    assert sorted((d.kind, d.episode.series) for d in found) == [
        ("appear", "HSIG7"),
        ("appear", "HSIM7"),
    ]


def test_a_trial_starts_from_its_days_stored_state_and_gives_the_same_answer_without_it():
    flow = jump(jump(Flow(), MONDAY, 20600), TUESDAY, 20600)
    feed = journalled(flow.commands, every=3)
    unjudged = tried(feed, TUESDAY, vcm_percent="2")
    assert listed(unjudged) == STOPPED
    judge(feed)
    with transaction.atomic():
        Checkpoint.objects.update(digest=b"damaged")
        assert tried(feed, TUESDAY, vcm_percent="2") == unjudged
        transaction.set_rollback(True)
    for model in (Batch, CommandBatch):
        assert model.objects.filter(last_time__lt=flow.time("00:00")).delete()[0]
    assert tried(feed, TUESDAY, vcm_percent="2") == unjudged


def test_a_maker_added_by_the_draft_is_judged_from_the_first_day():
    feed = journalled(jump(jump(Flow(), MONDAY, 20000), TUESDAY, 20000).commands)
    layers = [Revision(0, {"makers": [{"account": "M1", "product": "CUS"}]})]
    found = rerun(feed, TUESDAY, TUESDAY, layers, lambda share, time: None)
    assert set(listed(found)) == {("appear", "maker_shortfall")}


def test_another_venues_trades_are_judged_again_but_not_matched_again():
    feed = Feed.objects.create(kind="import", name="Venue", provides=[])
    Writer(feed).write(jump(jump(Flow(), MONDAY, 20600), TUESDAY, 20600).events)
    found = tried(feed, TUESDAY, vcm_percent="2")
    assert ("appear", "vcm_breach") in listed(found)
    assert found.trades == (2, 2)


def test_a_draft_that_does_not_fit_those_days_says_so():
    feed = journalled(jump(Flow(), MONDAY, 20600).commands)
    with pytest.raises(DraftUnusable, match="6 Feb 2017.*ADDED_LATER"):
        tried(feed, family="ADDED_LATER")
