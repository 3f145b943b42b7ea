from datetime import timedelta

import pytest

from engine.clock import DAY
from surveillance.rules.abuse import gathering
from surveillance.rules.survey import Survey
from surveillance.rules.view import EVERYTHING
from tests.rules.abuse.scenes import Pit
from tests.staging.scoring import ABUSE


def test_the_score_is_explained_and_adds_up():
    pit = Pit()
    pit.spoof(real=5, large=24, delay=2)
    [flag] = pit.settled("spoofing")
    # Size: 15 × (4.8 - 1) / 11. Depth: 15 × (240 - 80) / 320. Pulled: 15 × (10 - 2) / 10.
    assert (flag.evidence["score"], flag.severity) == (25 + 5 + 7 + 12, "warning")
    facts = dict(flag.facts)
    assert facts["Depth"] == "240% of others' 10 (threshold: 80%): 7 of 15 points"
    assert facts["Pulled"] == "2 s after the fill (prompt within 10 s): 12 of 15 points"
    assert facts["Estimated gain"].startswith("HKD 500. ")


def test_one_alert_gathers_a_days_episodes_and_rises_with_them():
    pit, seen = Pit(), []
    for turn in range(7):
        pit.spoof(at=100 * turn, real=2, large=24, delay=0.5, account=("X", "X2")[turn % 2])
        [flag] = pit.settled("spoofing")
        seen.append((flag.evidence["score"], flag.severity))
    # One episode is 25 + 15 + 7 + 14, and each repeat adds 6, up to 30.
    assert [score for score, _ in seen] == [61, 67, 73, 79, 85, 91, 91]
    assert [severity for _, severity in seen] == ["high"] * 4 + ["critical"] * 3
    assert (len(flag.evidence["episodes"]), flag.evidence["gain"]) == (7, "1400.00")
    assert flag.evidence["accounts"] == ["X", "X2"]


def test_the_next_trade_date_has_an_alert_of_its_own():
    pit = Pit()
    pit.spoof()
    pit.day, pit.start = pit.day + timedelta(days=1), pit.start + DAY
    pit.new(0, "buy", 10, 22999, "B0")
    pit.spoof()
    assert [flag.evidence["episode_count"] for flag in pit.settled("spoofing")] == [1, 1]
    assert len(pit.found("spoofing", "cleared")) == 1


def test_a_long_day_lists_its_first_and_strongest_episodes_and_counts_all(monkeypatch):
    monkeypatch.setattr(gathering, "MOST_EPISODES", 3)
    pit = Pit()
    for turn, large in enumerate((10, 40, 12, 30, 14)):
        pit.spoof(at=100 * turn, large=large)
    [flag] = pit.settled("spoofing")
    assert [each["number"] for each in flag.evidence["episodes"]] == [1, 2, 4]
    assert (flag.evidence["episode_count"], flag.evidence["strongest"]) == (5, 2)


@pytest.mark.parametrize(
    ("lacks", "run"),
    [
        ("engine", ABUSE),
        ("accounts", set()),
        ("book", {"wash_trade", "marking_the_close"}),
        ("all_orders", {"wash_trade"}),
    ],
)
def test_a_rule_runs_only_on_a_source_that_has_what_it_needs(lacks, run):
    survey = Survey(EVERYTHING - {lacks})
    survey.feed(Pit().events)
    assert {name for r in survey.runners["HSI"].rules.values() for name in r.titles} & ABUSE == run
