import math
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest

from engine import commands, events
from engine.clock import SECOND, at, to_date
from engine.rulebook.revisions import Revision
from engine.rulebook.timetable import Phase
from surveillance.rules.table import TITLES
from surveillance.simulator import cast, incidents, programme
from tests.simulator.rehearsal import Rehearsal

FOUR = {"obvious_error", "vcm_trigger", "maker_shortfall", "position_limit"}
STARTS = {
    "a Sunday": date(2027, 3, 14),
    "a half day": date(2026, 12, 24),
    "the eve of a half day": date(2026, 12, 23),
    "Lunar New Year": date(2027, 2, 8),
    "the index expiry day": date(2027, 4, 29),
    "the currency expiry day": date(2027, 6, 14),
    "the currency spot limit's days": date(2027, 6, 10),
    "a month's end": date(2027, 8, 31),
}


@pytest.fixture(scope="module")
def fortnight():
    """Long enough for every incident, over two half days, an expiry and a year's end."""
    market = Rehearsal(date(2026, 12, 21), seed=2, bustle=0.1)
    market.run_until(lambda: market.director.now > at(date(2027, 1, 4), "15:00"))
    return market


@pytest.mark.parametrize(("seed", "today"), list(enumerate(STARTS.values())), ids=list(STARTS))
def test_the_first_minute_brings_the_four_alerts_and_only_their_forerunners(seed, today):
    market = Rehearsal(today, seed, bustle=0.3)
    market.run(60, step=2)
    rules = Counter(finding.flag.rule for finding in market.raised())
    # The holder's sum is reportable first, and then what each of its two brokers carries.
    assert rules == dict.fromkeys({*FOUR, "position_near_limit"}, 1) | {"large_position": 3}
    assert len({finding.flag.subject for finding in market.raised("large_position")}) == 1
    assert 0 <= (today - to_date(market.director.now)).days <= 5


def test_the_countdown_to_the_match_runs_at_real_time_for_over_three_minutes():
    market = Rehearsal(date(2027, 3, 10), bustle=1)
    market.run_until(lambda: market.raised("obvious_error"), step=1)
    (alert,) = market.raised("obvious_error")
    assert alert.flag.deadline - market.director.now == 200 * SECOND

    market.run(199)
    assert market.director.pace()[0] == 1
    assert round((alert.flag.deadline - market.director.now) / SECOND) == 1
    assert all(f.active for f in market.findings if f.episode == alert.episode)


def test_cancelling_the_wrong_order_clears_the_alert_and_lets_the_clock_hurry_on():
    market = Rehearsal(date(2027, 3, 10))
    market.run_until(lambda: market.raised("obvious_error"))
    flag = market.raised("obvious_error")[0].flag
    (order_id,) = flag.evidence["order_ids"]
    market.submit(commands.ExchangeCancel(market.director.now, flag.series, order_id))
    market.run(45)

    assert [f.ending for f in market.findings if f.flag.rule == "obvious_error"][-1] == (
        "The exchange cancelled the order."
    )
    opened = [event for event in market.of(events.Opened) if event.series == flag.series][-1]
    assert opened.time == flag.deadline
    assert abs(opened.price / Decimal(flag.evidence["price_without"]) - 1) < Decimal("0.003")


def test_a_late_visitor_never_waits_five_minutes_for_an_order_to_cancel(fortnight):
    raised = [fortnight.wall_of[id(finding)] for finding in fortnight.raised("obvious_error")]
    pre_opens = {event.matches_at for event in fortnight.of(events.AuctionCalled)}
    assert len(raised) == len(pre_opens) - 1  # The first morning's is over before anyone looks.
    assert max(later - earlier - 200 for earlier, later in pairwise(raised)) < 300


def test_every_rule_that_a_sound_engine_can_trip_is_tripped_but_there_is_no_flood(fortnight):
    # A second missed month is in the demo's past, and an assignment is not made by orders.
    others = {"vcm_breach", "vcm_wrong_trigger", "maker_permit_at_risk", "maker_assignment"}
    assert {finding.flag.rule for finding in fortnight.raised()} == set(TITLES) - others
    assert len(fortnight.raised()) / fortnight.wall * 3600 < 30


def test_every_command_is_sent_and_takes_effect(fortnight):
    sent = {type(command) for command in fortnight.commands}
    left_to_users = {commands.ExchangeCancel, commands.SetPosition}
    left_to_users |= {commands.Message, commands.MessageOff}
    only_under_the_amendments = {commands.RandomCutOff}
    assert set(commands.ACTIONS.values()) - sent == left_to_users | only_under_the_amendments
    not_of_this_engine = {events.BookCleared, events.Interrupted, events.PositionSet}
    assert set(events.EVENTS) - {type(event) for event in fortnight.events} == not_of_this_engine

    trades, orders = fortnight.of(events.Traded), fortnight.of(events.Accepted)
    kinds = {"book", "auction", "block", "combination", "bulletin"}
    assert {trade.kind for trade in trades} == kinds
    assert {order.validity for order in orders} == {"day", "fak", "fok", "gtd", "gte"}
    assert {order.series[:3] for order in orders if order.bait_of} == {"CUS", "GDU"}
    assert any(trade.time > at(to_date(trade.time), "17:15") for trade in trades)
    assert {trade.series[:3] for trade in trades} == set(fortnight.state.schedule.terms.products)
    assert {event.signal for event in fortnight.of(events.SignalChanged)} == {
        "rainstorm",
        "typhoon",
    }


def test_next_to_nothing_is_refused_and_no_order_id_comes_twice(fortnight):
    assert len(fortnight.of(events.Rejected)) < len(fortnight.commands) / 500
    ids = Counter(c.order_id for c in fortnight.commands if isinstance(c, commands.New))
    assert max(ids.values()) == 1


def test_no_business_day_is_lost_to_simulated_weather(fortnight):
    calendar = fortnight.state.schedule.terms.calendar_of(
        fortnight.state.schedule.terms.products["HSI"]
    )
    days = {event.day for event in fortnight.of(events.DayStarted)}
    traded = {to_date(event.time) for event in fortnight.of(events.Opened)}
    assert traded == set(filter(calendar.is_business_day, days))


@pytest.mark.parametrize(
    ("seed", "today", "last"),
    [(11, date(2027, 4, 26), date(2027, 4, 30)), (12, date(2027, 6, 11), date(2027, 6, 14))],
    ids=["five days, over the index expiry", "the currency expiry"],
)
def test_with_no_incidents_the_ordinary_flow_raises_nothing(monkeypatch, seed, today, last):
    monkeypatch.setattr(incidents, "alerting", tuple)
    monkeypatch.setattr(programme, "_opening_scenes", lambda *_: None)
    monkeypatch.setattr(programme, "_wrong_order", lambda *_: None)
    market = Rehearsal(today, seed, bustle=1)
    market.run_until(lambda: market.director.now > at(last, "17:00"), step=25)

    trades, holder = market.of(events.Traded), market.state.schedule.terms.holder
    days = {today + timedelta(days=n) for n in range((last - today).days + 1)}
    assert {to_date(trade.time) for trade in trades} >= {day for day in days if day.weekday() < 5}
    assert [t for t in trades if holder(t.buy_account) == holder(t.sell_account)] == []
    assert market.findings == []
    small = (*cast.CROWD, *cast.MAKERS)
    held = [m.positions.get(a, 0) for m in market.state.markets.values() for a in small]
    assert 0 < max(map(abs, held)) < 100


def test_restarts_and_the_length_of_turns_change_nothing_that_is_sent():
    steady, restarted = Rehearsal(date(2027, 3, 10), 5), Rehearsal(date(2027, 3, 10), 5)
    steady.run(560, step=40)
    while restarted.director.now < steady.director.now:
        restarted.run(7, step=7)
        restarted.restart()
    assert restarted.commands[: len(steady.commands)] == steady.commands
    other = Rehearsal(date(2027, 3, 10), 6)
    other.run(1)
    assert other.commands[10:100] != steady.commands[10:100]


def revision(market, changes):
    number = market.state.schedule.rulebook.next_number
    return commands.Revise(market.director.now, Revision(number, changes, None, "An admin"))


INTERVENTIONS = {
    "a typhoon never lowered": lambda m: commands.Signal(m.director.now, "typhoon"),
    "a suspension": lambda m: commands.Suspend(m.director.now, "HSI"),
    "a cut-off": lambda m: commands.CutOff(m.director.now, "LQF"),
    "new hours": lambda m: revision(
        m, {"products": {"HSI": {"hours": ["10:00-11:50", "14:30-15:00"]}}}
    ),
    "new hours for the rest": lambda m: revision(
        m, {"products": {root: {"hours": ["10:00-15:00"]} for root in ("HHI", "MHI", "MCH", "CUS")}}
    ),
    "no pre-open in the Hang Seng": lambda m: revision(
        m, {"products": {"HSI": {"pre_open": False}, "MHI": {"pre_open": False}}}
    ),
    "new ticks": lambda m: revision(
        m, {"products": {"HSI": {"tick": "5"}, "CUS": {"tick": "0.0005"}, "TCH": {"tick": "0.2"}}}
    ),
    "new limits": lambda m: revision(
        m,
        {
            "products": {
                "HSI": {"error_price_percent": "8", "error_effect_percent": "4"},
                "HHI": {"vcm": False, "max_order_quantity": 200, "block_minimum": 0},
                "TCH": {"month_limit": 0},
            },
            "schemes": {"currency": {"spread_ticks": 8, "least_size": 25}},
        },
    ),
}


@pytest.mark.parametrize("intervene", INTERVENTIONS.values(), ids=list(INTERVENTIONS))
def test_the_show_goes_on_whatever_a_user_does(intervene):
    market = Rehearsal(date(2027, 3, 10))
    market.run(4)
    assert not any(isinstance(e, events.Rejected) for e in market.submit(intervene(market)))
    for _ in range(30):
        market.run(25, step=25)
        assert 1 <= market.director.pace()[0] < math.inf

    assert market.raised("obvious_error")
    assert to_date(market.director.now) <= date(2027, 3, 12)
    assert {f.flag.subject for f in market.raised("maker_shortfall")} <= {cast.MISSES_ONCE}
    assert not [event for event in market.of(events.Rejected) if "tick" in event.reason]


def test_an_officers_suspension_is_left_for_an_officer_to_end(monkeypatch):
    monkeypatch.setattr(incidents, "QUIET", (incidents.suspension,))
    market = Rehearsal(date(2027, 3, 10))
    market.run(4)
    for root in ("HKB", "XKR"):
        market.submit(commands.Suspend(market.director.now, f"{root}H7"))
    market.run_until(lambda: market.director.now > at(date(2027, 3, 11), "12:00"), step=30)
    assert {market.state.markets[s].phase for s in ("HKBH7", "XKRH7")} == {Phase.SUSPENDED}
