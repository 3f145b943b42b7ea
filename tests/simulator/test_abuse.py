from datetime import date

from engine import events
from engine.clock import at, to_date
from surveillance.rules.abuse import demo
from surveillance.simulator import incidents, programme
from tests.simulator.rehearsal import Rehearsal

MONDAY = date(2027, 3, 8)


def rehearse(monkeypatch, deck, until, bustle):
    monkeypatch.setattr(incidents, "alerting", lambda: deck)
    monkeypatch.setattr(programme, "_SESSIONS_A_ROUND", 2)
    monkeypatch.setattr(programme, "_opening_scenes", lambda *_: None)
    monkeypatch.setattr(programme, "_wrong_order", lambda *_: None)
    market = Rehearsal(MONDAY, seed=4, bustle=bustle)
    market.run_until(lambda: market.director.now > at(until, "17:00"), step=25)
    return market


def test_in_five_days_the_crowd_and_the_makers_raise_nothing_and_never_meet_themselves(monkeypatch):
    market = rehearse(monkeypatch, (), date(2027, 3, 12), bustle=1)
    trades, holder = market.of(events.Traded), market.state.schedule.terms.holder
    assert len({to_date(trade.time) for trade in trades}) >= 5
    assert market.findings == []
    assert [t for t in trades if holder(t.buy_account) == holder(t.sell_account)] == []


def test_each_staged_kind_raises_its_own_alert_and_no_other(monkeypatch):
    deck = (demo.spoof, demo.flip, demo.wash, demo.rig_the_opening, demo.mark_the_close)
    market = rehearse(monkeypatch, deck, date(2027, 3, 9), bustle=0.3)
    assert {(finding.flag.rule, finding.flag.subject) for finding in market.raised()} == {
        ("spoofing", "Shifting Sands Trading"),
        ("flipping", "Shifting Sands Trading"),
        ("wash_trade", "Shifting Sands Trading"),
        ("opening_manipulation", "Long Shadow Capital"),
        ("marking_the_close", "Long Shadow Capital"),
    }
