"""Decides from the readings what is wrong, and puts it into words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from surveillance.health.models import Pulse
from surveillance.health.readings import Progress, Readings
from surveillance.journal import disk
from surveillance.journal.models import LONGEST_SILENCE
from surveillance.rules.findings import SEVERITIES, Severity
from surveillance.screen.formats import duration, words

LONGEST_LAG = timedelta(seconds=15)


@dataclass(frozen=True)
class Problem:
    rule: str
    subject: str
    severity: Severity
    headline: str
    effect: str
    remedy: str
    seen: dict[str, str] = field(default_factory=dict)
    age: timedelta | None = None
    explained: bool = False
    """It follows from another problem, and so is not news."""

    @property
    def key(self) -> str:
        return f"{self.rule}:{self.subject}"


class Part(NamedTuple):
    name: str
    rule: str
    severity: Severity
    command: str
    effect: str


ENGINE = "engine"
PARTS: dict[str, Part] = {
    ENGINE: Part(
        "Engine",
        "engine_stalled",
        "critical",
        "engine",
        "No orders are being matched, and prices on screen are stale.",
    ),
    Pulse.Role.RULES: Part(
        "Rules worker",
        "worker_stalled",
        "critical",
        "worker",
        "No market alerts are being raised. They will follow, late, once it is back.",
    ),
    Pulse.Role.JOBS: Part(
        "Jobs worker", "jobs_stalled", "warning", "worker", "Imports, trials and reports must wait."
    ),
    Pulse.Role.BEAT: Part(
        "Scheduler",
        "scheduler_stalled",
        "warning",
        "beat",
        "Month-end reports will not start, and some alerts may be late.",
    ),
}


def silence_of(role: str, readings: Readings) -> timedelta | None:
    return readings.engine_silence if role == ENGINE else readings.silence(role)


def is_silent(silence: timedelta | None) -> bool:
    return silence is None or silence > LONGEST_SILENCE


def find(readings: Readings) -> list[Problem]:
    """The gravest first."""
    found = [*of_disk(readings.space), *_silences(readings), *_redis(readings), *_lag(readings)]
    found += [*_gaps(readings.partitions), *_failures(readings.partitions)]
    return sorted(found, key=lambda problem: -SEVERITIES.index(problem.severity))


def of_disk(space: disk.Space) -> Iterator[Problem]:
    refused = "New orders and uploads" if space.holds_database else "Uploads"
    seen = {"Free": f"{disk.format_size(space.free)} of {disk.format_size(space.total)}"}
    remedy = "Ask your administrator to free space on the disk that holds the data folder."
    if space.is_full:
        yield Problem(
            "disk_full",
            "Disk",
            "critical" if space.holds_database else "high",
            "The disk is full.",
            f"{refused} are refused until there is room. Orders can still be cancelled.",
            f"{remedy} Nothing needs a restart.",
            seen | {"Free space needed": disk.format_size(space.reserve)},
        )
    elif space.is_low:
        yield Problem(
            "disk_low",
            "Disk",
            "warning",
            "The disk is nearly full.",
            f"{refused} will be refused when less than {disk.format_size(space.reserve)} is free.",
            remedy,
            seen | {"Warning level": disk.format_size(space.warning_level)},
        )


def _silences(readings: Readings) -> Iterator[Problem]:
    for role, part in PARTS.items():
        if is_silent(silence := silence_of(role, readings)):
            yield Problem(
                part.rule,
                part.name,
                part.severity,
                f"The {part.name.lower()} has {'not started' if silence is None else 'stopped'}.",
                part.effect,
                f"Ask your administrator to read its log and restart the “{part.command}” command.",
                {"Silence allowed": duration(LONGEST_SILENCE)},
                age=silence,
            )


def _redis(readings: Readings) -> Iterator[Problem]:
    if not readings.redis_answers:
        yield Problem(
            "redis_unreachable",
            "Redis",
            "critical",
            "Redis is not answering.",
            "Market alerts are held up until it is back. None will be lost.",
            "Ask your administrator to restart Redis.",
        )


def _lag(readings: Readings) -> Iterator[Problem]:
    # An import is expected to have a backlog, and a gap is reported as a gap.
    late = [each for each in readings.live if each.lag > LONGEST_LAG and not each.gap]
    if late:
        yield Problem(
            "partition_lagging",
            "Live market",
            "high",
            f"The rules are behind on {_list([each.name for each in late])}.",
            "Alerts there will arrive late.",
            "If it does not catch up, restart the rules worker or add another.",
            {
                "Events waiting": f"{sum(each.waiting for each in late):,}",
                "Delay allowed": duration(LONGEST_LAG),
            },
            age=max(each.lag for each in late),
            explained=is_silent(readings.silence(Pulse.Role.RULES)) or not readings.redis_answers,
        )


def _gaps(partitions: list[Progress]) -> Iterator[Problem]:
    for each in partitions:
        if each.gap:
            yield Problem(
                "journal_gap",
                each.place,
                "critical" if each.live else "high",
                f"The journal of {each.place} is damaged.",
                f"{each.gap}. Nothing after it can be rebuilt or proved.",
                "Run “verify” to see how far it goes, and restore from a backup.",
            )


def _failures(partitions: list[Progress]) -> Iterator[Problem]:
    for rule in sorted({rule for each in partitions for rule in each.failures}):
        failed = [each for each in partitions if rule in each.failures]
        yield Problem(
            "rule_failed",
            words(rule),
            "critical" if any(each.live for each in failed) else "high",
            f"The rule “{words(rule)}” has failed on {_list([each.place for each in failed])}.",
            "It raises nothing there for now. The other rules carry on.",
            "Report the error. Once it is mended and the worker restarted, the rule catches up.",
            {"Error": failed[0].failures[rule]["error"]},
        )


def _list(names: list[str], most: int = 4) -> str:
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
