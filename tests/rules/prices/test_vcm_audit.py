"""The audit against faults planted in the engine's VCM, and against a sound engine."""

import random
from decimal import Decimal

import pytest
from msgspec.structs import replace

from engine.book import vcm
from engine.clock import SECOND, time_of_day
from engine.commands import Block, StrikeOut
from engine.events import Traded, TradeStruck, VcmTriggered
from engine.exchange import Exchange, opening_commands
from engine.trading import cooling_off
from surveillance.rules.survey import Survey
from surveillance.rules.vcm.audit import VcmBand
from surveillance.rules.vcm.recorder import LimitsRecord, VcmLimits
from surveillance.rules.vcm.trigger import VcmTrigger
from surveillance.rules.vcm.wrong_trigger import VcmWrongTrigger
from tests.engine.mix import Mix, index_only
from tests.flow import Flow

RULES = (VcmTrigger, VcmBand, VcmWrongTrigger, VcmLimits)
BREACH, WRONG = "vcm_breach", "vcm_wrong_trigger"


def misread(name, **wrong):
    """The engine's function of that name takes these parameters in place of the product's."""

    def plant(patch):
        sound = getattr(vcm, name)
        patch.setattr(
            vcm,
            name,
            lambda *given: sound(*(replace(g, **wrong) if hasattr(g, "vcm") else g for g in given)),
        )

    return plant


def stale_reference(patch):
    patch.setattr(vcm.Monitor, "_age", lambda monitor, time: None)


def morning_carried_over(patch):
    sound = vcm.Monitor.follow

    def follow(monitor, *terms):
        trades = list(monitor._trades)
        sound(monitor, *terms)
        monitor.take_history(monitor._opens, trades)

    patch.setattr(vcm.Monitor, "follow", follow)


def triggers_not_counted(patch):
    def trigger(monitor, band, until):
        monitor.cooling, monitor.until = band, until

    patch.setattr(vcm.Monitor, "trigger", trigger)


def short_cooling_off(patch):
    patch.setattr(cooling_off, "SECOND", SECOND // 5)


WIDER, NARROWER = (misread("band_around", vcm_percent=Decimal(n)) for n in (20, 2))
STARTS_LATE, STARTS_EARLY = (misread("watched_hours", vcm_after_open_minutes=n) for n in (45, 0))
STOPS_EARLY, STOPS_LATE = (misread("watched_hours", vcm_before_close_minutes=n) for n in (60, 0))
RISE = "09:20 20000, 10:00 20900"
FAULTS = {
    "a wider band": (WIDER, "09:20 20000, 10:00 22000", BREACH, "should have stopped it"),
    "a narrower band": (NARROWER, "09:20 20000, 10:00 20600", WRONG, "within the limits"),
    "a narrower band, far past": (NARROWER, "09:20 20000, 10:00 22000", WRONG, "wrong limits"),
    "a stale reference stops": (stale_reference, f"{RISE}, 10:10 21100", WRONG, "19,855 to 21,945"),
    "a stale reference lets by": (stale_reference, f"{RISE}, 10:10 19500", BREACH, "19,855"),
    "the morning's reference": (
        morning_carried_over, "11:00 20000, 13:20 22000", WRONG, "should not have",
    ),
    "hours that start late": (STARTS_LATE, "09:20 20000, 09:30 22000", BREACH, "21,000"),
    "hours that start early": (STARTS_EARLY, "09:16 20000, 09:29 22000", WRONG, "does not watch"),
    "hours that stop early": (STOPS_EARLY, "15:00 20000, 16:09 22000", BREACH, "21,000"),
    "hours that stop late": (STOPS_LATE, "15:00 20000, 16:10 22000", WRONG, "does not watch"),
    "no cap": (triggers_not_counted, "09:20 20000, 10:00 22000, 11:00 18000", WRONG, "has had its"),
    "a short cooling-off": (short_cooling_off, "09:20 20000, 10:00 22000", WRONG, "to 10:05:00"),
}  # fmt: skip


def faults_found(trades):
    flow = Flow(rules=RULES)
    for trade in trades.split(", "):
        flow.trade(*trade.split())
    return flow.found(BREACH) + flow.found(WRONG)


@pytest.mark.parametrize(("plant", "trades", "rule", "says"), FAULTS.values(), ids=list(FAULTS))
def test_a_fault_planted_in_the_engine_is_reported(monkeypatch, plant, trades, rule, says):
    assert not faults_found(trades)
    plant(monkeypatch)
    first, *_ = faults_found(trades)
    assert first.flag.rule == rule and says in first.flag.summary


@pytest.mark.parametrize("seed", range(4))
def test_a_sound_engine_is_never_accused_whatever_is_sent_to_it(seed):
    mix, exchange, survey = Mix(seed), Exchange(), Survey(rules=RULES)
    events = [
        e for each in opening_commands(index_only(), mix.start) for e in exchange.submit(each)
    ]
    events += [e for each in mix.commands(1200, exchange.state) for e in exchange.submit(each)]
    assert not [
        f.flag.summary for f in survey.feed(events).findings if f.flag.rule in (BREACH, WRONG)
    ]


def wander(flow, chance, steps, pieces=False, names=("B", "S")):
    """Trades from 09:25 that now and then jump. Yields after each."""
    time, price = flow.time("09:25"), 20000
    for _ in range(steps):
        time += chance.choice((0, 1, 20, 70, 290)) * SECOND
        price += chance.choice((1, -1)) * chance.choice((0, 30, 300, 700, 1100))
        clock = time_of_day(time)
        for quantity in (1, 2, 3) if pieces else (6,):
            flow.order(clock, "sell", quantity, price, names[1])
        for quantity in (3, 2, 1) if pieces else (6,):
            flow.order(clock, "buy", quantity, price, names[0], validity="fak")
        yield time


@pytest.mark.parametrize("seed", range(4))
def test_the_engine_the_audit_and_the_chart_agree_as_trades_are_struck_out(seed):
    flow, chance = Flow("[products.HSI]\nvcm_max_triggers = 0", rules=RULES), random.Random(seed)
    market = flow.exchange.state.markets["HSIG7"]
    for time in wander(flow, chance, 60):
        if chance.random() < 0.4 and (recent := list(market.tape.trades)[1:][-3:]):
            flow.send(StrikeOut(time, "HSIG7", trade_ids=str(chance.choice(recent).trade_id)))
        drawn = [r for r in flow.records if isinstance(r, LimitsRecord) and r.series == "HSIG7"]
        limits = (
            drawn and drawn[-1].lower and (drawn[-1].reference, drawn[-1].lower, drawn[-1].upper)
        )
        assert (limits or None) == market.vcm.band(time)
    assert {TradeStruck, VcmTriggered} <= set(map(type, flow.events))
    assert not flow.found(BREACH) + flow.found(WRONG)


@pytest.mark.parametrize("engine_is_sound", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_splitting_orders_or_changing_who_sends_them_removes_no_alert(
    monkeypatch, seed, engine_is_sound
):
    def alerts(**how):
        flow = Flow("[products.HSI]\nvcm_max_triggers = 0", rules=RULES)
        list(wander(flow, random.Random(seed), 30, **how))
        return {(f.flag.rule, f.time) for f in flow.findings if f.change == "raised"}

    if not engine_is_sound:
        WIDER(monkeypatch)
    plain = alerts()
    assert plain and plain <= alerts(pieces=True, names=("b ", "OTHER"))


def test_a_block_does_not_move_the_reference_and_so_hides_no_breach(monkeypatch):
    WIDER(monkeypatch)
    flow = Flow(rules=RULES)
    flow.trade("09:20", 20000)
    flow.send(Block(flow.time("09:40"), "A", "B", "HSIG7", "buy", Decimal(22000), 100))
    flow.trade("10:00", 22000)
    assert [trade.kind for trade in flow.events if isinstance(trade, Traded)][1] == "block"
    assert flow.found(BREACH)[0].flag.evidence["reference"] == "20000"
