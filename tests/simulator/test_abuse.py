from datetime import date

from engine.clock import at
from surveillance.rules.abuse import demo
from surveillance.simulator import incidents, programme
from tests.simulator.rehearsal import Rehearsal


def test_each_staged_kind_raises_its_own_alert_and_no_other(monkeypatch):
    deck = (demo.spoof, demo.flip, demo.wash, demo.rig_the_opening, demo.mark_the_close)
    monkeypatch.setattr(incidents, "alerting", lambda: deck)
    monkeypatch.setattr(programme, "_SESSIONS_A_ROUND", 1)
    monkeypatch.setattr(programme, "_opening_scenes", lambda *_: None)
    monkeypatch.setattr(programme, "_wrong_order", lambda *_: None)
    market = Rehearsal(day := date(2027, 3, 8), seed=4, bustle=0.3)
    market.run_until(lambda: market.director.now > at(day, "17:00"), step=25)
    assert {(finding.flag.rule, finding.flag.subject) for finding in market.raised()} == {
        ("spoofing", "Shifting Sands Trading"),
        ("flipping", "Shifting Sands Trading"),
        ("wash_trade", "Shifting Sands Trading"),
        ("opening_manipulation", "Long Shadow Capital"),
        ("marking_the_close", "Long Shadow Capital"),
    }
