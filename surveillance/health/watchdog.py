"""Turns a lasting problem into one alert, and clears it once the problem has stayed away.

Both the web process and a worker run it, so that either can report the other's death.
"""

import time
from datetime import datetime, timedelta
from typing import Literal

from django.db import connection
from msgspec.structs import asdict

from surveillance.alerts import changes
from surveillance.alerts.store import store_findings
from surveillance.health import differences, problems, readings, routine
from surveillance.health.models import Episode
from surveillance.health.problems import Problem
from surveillance.journal.models import market_now
from surveillance.rules import messages
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.messages import Message
from surveillance.rules.wording import duration

# A restart that mends itself raises nothing, and a problem that comes and goes stays one alert.
RAISE_AFTER = timedelta(seconds=4)
CLEAR_AFTER = timedelta(seconds=10)
TURN_SECONDS = 2
START_UP_SECONDS = 20  # for the other processes, which start at the same time as this one

_started = time.monotonic()


def keep_watching() -> None:
    def turn() -> None:
        try:
            take_a_turn()
        finally:
            connection.close()  # back to the web process's pool

    routine.repeat(turn, TURN_SECONDS)
    routine.keep_notifying()


def take_a_turn() -> None:
    differences.report()
    if time.monotonic() - _started >= START_UP_SECONDS:
        taken = readings.take()
        record(problems.find(taken), taken.now)


def record(found: list[Problem], now: datetime) -> None:
    if not found and not Episode.objects.exists():
        return  # without taking the lock that every alert needs
    with changes.changing():
        episodes = Episode.objects.in_bulk()
        findings = []
        for problem in found:
            episode = episodes.pop(problem.key, None) or Episode(problem.key, now, now)
            episode.last_seen = max(episode.last_seen, now)
            if episode.flag is None and problem.explained:
                episode.first_seen = now
            elif episode.flag is None and now - episode.first_seen >= RAISE_AFTER:
                episode.flag = messages.stored(asdict(_flag(problem)))
                findings.append(_finding(episode, "raised"))
            episode.save()
        for episode in episodes.values():
            if episode.flag is None:
                episode.delete()
            elif now - episode.last_seen >= CLEAR_AFTER:
                findings.append(_finding(episode, "cleared"))
                episode.delete()
        store_findings(None, findings)


def _flag(problem: Problem) -> Flag:
    seconds = None if problem.age is None else int(problem.age.total_seconds())
    age = [] if seconds is None else [(Message("Had lasted, when raised"), duration(seconds))]
    return Flag(
        rule=problem.rule,
        subject=str(problem.subject),
        severity=problem.severity,
        summary=messages.joined([problem.headline, problem.effect]),
        clause=Message("Harbourwatch's own health checks"),
        evidence={"seconds": seconds},
        facts=(*age, *problem.seen.items(), (Message("What to do"), problem.remedy)),
    )


def _finding(episode: Episode, change: Literal["raised", "cleared"]) -> Finding:
    lasted = duration(int((episode.last_seen - episode.first_seen).total_seconds()))
    ending = Message("Back to normal {lasted} after it was noticed.", lasted=lasted)
    stored = episode.flag or {}
    words = {name: messages.restored(stored[name]) for name in ("summary", "clause", "facts")}
    return Finding(
        episode=f"{episode.key}:{episode.first_seen.isoformat()}",
        change=change,
        flag=Flag(**stored | words),
        time=market_now(),
        position=0,
        version=0,
        active=change == "raised",
        ending=ending if change == "cleared" else "",
    )
