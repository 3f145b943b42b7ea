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
from surveillance.rules.messages import Message, joined
from surveillance.rules.wording import duration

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
        Message("Engine"),
        "engine_stalled",
        "critical",
        "engine",
        Message("No orders are being matched, and prices on screen are stale."),
    ),
    Pulse.Role.RULES: Part(
        Message("Rules worker"),
        "worker_stalled",
        "critical",
        "worker",
        Message("No market alerts are being raised. They will follow, late, once it is back."),
    ),
    Pulse.Role.JOBS: Part(
        Message("Jobs worker"),
        "jobs_stalled",
        "warning",
        "worker",
        Message("Imports, trials and reports must wait."),
    ),
    Pulse.Role.BEAT: Part(
        Message("Scheduler"),
        "scheduler_stalled",
        "warning",
        "beat",
        Message("Month-end reports will not start, and some alerts may be late."),
    ),
}
_IN_A_SENTENCE = {
    ENGINE: Message("The engine"),
    Pulse.Role.RULES: Message("The rules worker"),
    Pulse.Role.JOBS: Message("The jobs worker"),
    Pulse.Role.BEAT: Message("The scheduler"),
}


def silence_of(role: str, readings: Readings) -> timedelta | None:
    return readings.engine_silence if role == ENGINE else readings.silence(role)


def is_silent(silence: timedelta | None) -> bool:
    return silence is None or silence > LONGEST_SILENCE


def find(readings: Readings) -> list[Problem]:
    """The gravest first."""
    found = [*of_disk(readings.space), *_silences(readings), *_redis(readings), *_lag(readings)]
    found += [*_gaps(readings.partitions), *_failures(readings.partitions)]
    found += [*_silent_sources(readings), *_undelivered(readings)]
    return sorted(found, key=lambda problem: -SEVERITIES.index(problem.severity))


def of_disk(space: disk.Space) -> Iterator[Problem]:
    refused = Message("New orders and uploads") if space.holds_database else Message("Uploads")
    free, total, reserve = map(disk.format_size, (space.free, space.total, space.reserve))
    seen: dict[str, str] = {Message("Free"): Message("{free} of {total}", free=free, total=total)}
    remedy = Message("Ask your administrator to free space on the disk that holds the data folder.")
    if space.is_full:
        yield Problem(
            "disk_full",
            Message("Disk"),
            "critical" if space.holds_database else "high",
            Message("The disk is full."),
            Message(
                "{refused} are refused until there is room. Orders can still be cancelled.",
                refused=refused,
            ),
            joined([remedy, Message("Nothing needs a restart.")]),
            seen | {Message("Free space needed"): reserve},
        )
    elif space.is_low:
        yield Problem(
            "disk_low",
            Message("Disk"),
            "warning",
            Message("The disk is nearly full."),
            Message(
                "{refused} will be refused when less than {reserve} is free.",
                refused=refused,
                reserve=reserve,
            ),
            remedy,
            seen | {Message("Warning level"): disk.format_size(space.warning_level)},
        )


def _silences(readings: Readings) -> Iterator[Problem]:
    for role, part in PARTS.items():
        if not is_silent(silence := silence_of(role, readings)):
            continue
        seen: dict[str, str] = {Message("Silence allowed"): duration(LONGEST_SILENCE.seconds)}
        remedy = Message(
            "Ask your administrator to read its log and restart the “{command}” command.",
            command=part.command,
        )
        if role == ENGINE and readings.engine_rebuilt is not None:
            headline = Message("The engine is reading its past from the journal.")
            seen = {Message("Read so far"): f"{readings.engine_rebuilt}%"}
            remedy = Message("Wait. It starts by itself when it has finished.")
        elif silence is None:
            headline = Message("{part} has not started.", part=_IN_A_SENTENCE[role])
        else:
            headline = Message("{part} has stopped.", part=_IN_A_SENTENCE[role])
        yield Problem(
            part.rule, part.name, part.severity, headline, part.effect, remedy, seen, age=silence
        )


def _redis(readings: Readings) -> Iterator[Problem]:
    if not readings.redis_answers:
        yield Problem(
            "redis_unreachable",
            "Redis",
            "critical",
            Message("Redis is not answering."),
            Message("Market alerts are held up until it is back. None will be lost."),
            Message("Ask your administrator to restart Redis."),
        )


def _lag(readings: Readings) -> Iterator[Problem]:
    # An import is expected to have a backlog, and a gap is reported as a gap.
    late = [e for e in readings.partitions if e.watched and e.lag > LONGEST_LAG and not e.gap]
    if late:
        yield Problem(
            "partition_lagging",
            Message("Live market"),
            "high",
            Message("The rules are behind on {places}.", places=_list([e.place for e in late])),
            Message("Alerts there will arrive late."),
            Message("Wait. The rules are reading their past from the journal, and will catch up.")
            if any(each.rebuilt is not None for each in late)
            else Message("If it does not catch up, restart the rules worker or add another."),
            {
                Message("Events waiting"): f"{sum(each.waiting for each in late):,}",
                Message("Delay allowed"): duration(LONGEST_LAG.seconds),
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
                "critical" if each.watched else "high",
                Message("The journal of {place} is damaged.", place=each.place),
                Message("{gap}. Nothing after it can be rebuilt or proved.", gap=each.gap),
                Message("Run “verify” to see how far it goes, and restore from a backup."),
            )


def _failures(partitions: list[Progress]) -> Iterator[Problem]:
    for rule in sorted({rule for each in partitions for rule in each.failures}):
        failed = [each for each in partitions if rule in each.failures]
        name, places = rule.replace("_", " ").capitalize(), _list([each.place for each in failed])
        yield Problem(
            "rule_failed",
            name,
            "critical" if any(each.watched for each in failed) else "high",
            Message("The rule “{name}” has failed on {places}.", name=name, places=places),
            Message("It raises nothing there for now. The other rules carry on."),
            Message(
                "Report the error. Once it is mended and the worker restarted, the rule catches up."
            ),
            {Message("Error"): failed[0].failures[rule]["error"]},
        )


def _silent_sources(readings: Readings) -> Iterator[Problem]:
    for each in readings.silent_sources:
        yield Problem(
            "source_silent",
            each.source,
            "high",
            Message("The source {source} is silent in trading hours.", source=each.source),
            Message("Its new orders and fills are not being watched."),
            Message("Check that the program that writes the log is running and connected.")
            if each.has_follower
            else Message("Ask your administrator to start the “follow” command again."),
            {
                Message("Log"): each.path,
                Message("Silence allowed"): duration(int(each.allowed.total_seconds())),
            },
            age=each.lasted,
        )


def _undelivered(readings: Readings) -> Iterator[Problem]:
    for route in readings.failing_routes:
        yield Problem(
            "route_failing",
            route.name,
            "high",
            Message("The route “{route}” is not delivering.", route=route.name),
            Message("People who are away from the screen may not hear of alerts."),
            Message("Ask an admin to check it under Notifications, and to send a test."),
            {Message("Cause"): route.cause, Message("Alerts waiting"): f"{route.waiting:,}"},
            age=route.age,
        )
    if reports := readings.failing_reports:
        yield Problem(
            "report_undelivered",
            Message("Makers"),
            "warning",
            Message("A report has not reached {makers}.", makers=_list([r.name for r in reports])),
            Message("It is tried again until it arrives, or compliance stops it."),
            Message("Compliance can correct the address, or stop it, under “Send to makers”."),
            {Message("Cause"): reports[0].cause},
            age=reports[0].age,
        )


def _list(names: list[str], most: int = 4) -> str:
    if len(names) > most:
        names = [*names[: most - 1], Message("{count} more", count=len(names) - most + 1)]
    if len(names) == 1:
        return names[0]
    return Message("{others} and {last}", others=joined(names[:-1], ", "), last=names[-1])
