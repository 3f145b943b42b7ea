"""Alerts about what a source lacks: days, messages, and lines that could not be read."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db import transaction
from django.utils import timezone

from engine.clock import to_date
from surveillance.alerts import changes
from surveillance.alerts.models import Alert
from surveillance.alerts.store import store_findings
from surveillance.imports.sources import holdings
from surveillance.imports.sources.models import ContinuingSource, Following, SequenceGap
from surveillance.journal.models import market_now
from surveillance.rules import wording
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.messages import Message, plural

MISSING_DAY, SEQUENCE_GAP, BAD_LINES = "source_missing_day", "source_gap", "source_bad_lines"
RESEND_WITHIN = timedelta(seconds=5)
"""A FIX engine asks for what it missed at once, and a gap that is filled is no alert."""

_CLAUSE = Message("Harbourwatch's own health checks")
_TO_DO = Message("What to do")
_ENDINGS = {
    MISSING_DAY: Message("The source no longer lacks these days."),
    SEQUENCE_GAP: Message("The messages were sent again, or the source was started again."),
    BAD_LINES: Message("The day is over."),
}
_DAYS_LISTED = 100


def review(source: ContinuingSource, now: datetime | None = None) -> None:
    """Raise, update and clear the source's alerts. Twice or late is harmless."""
    if not _changes(source, now):
        return  # without taking the lock that every alert needs
    with transaction.atomic(), changes.changing():
        source.refresh_from_db()
        store_findings(None, _changes(source, now))


def _changes(source: ContinuingSource, now: datetime | None) -> list[Finding]:
    now, prefix = now or timezone.now(), f"source {source.pk} "
    flags = dict([*_missing_days(source, now), *_gaps(source, now), *_bad_lines(source, now)])
    wanted = {f"{prefix}{flag.rule} {key}": flag for (_, key), flag in flags.items()}
    raised = Alert.objects.filter(partition=None, active=True, episode__startswith=prefix)
    standing = {alert.episode: alert for alert in raised}
    time = market_now()
    found = [
        Finding(episode=episode, change="raised", flag=flag, time=time, position=0, version=0)
        for episode, flag in wanted.items()
        if episode not in standing or standing[episode].evidence != flag.evidence
    ]
    return found + [
        Finding(
            episode=episode, change="cleared", flag=_flag_of(alert), time=time, position=0,
            version=0, active=False, ending=_ENDINGS[alert.rule],
        )
        for episode, alert in standing.items()
        if episode not in wanted
    ]  # fmt: skip


def _flag_of(alert: Alert) -> Flag:
    return Flag(
        rule=alert.rule,
        subject=alert.subject,
        severity=alert.severity,  # type: ignore[arg-type]
        summary=alert.as_messages("summary"),
        clause=alert.clause,
        evidence=alert.evidence,
        facts=alert.as_messages("facts"),
    )


_Flags = Iterator[tuple[tuple[str, str], Flag]]


def _missing_days(source: ContinuingSource, now: datetime) -> _Flags:
    for run in holdings.missing_days(source, now):
        passed = source.feed.market_time and to_date(source.feed.market_time) > run[0]
        summary = plural(
            "{source} has no data for {first}, a business day. Its positions may be wrong since.",
            "{source} has no data for {count} business days, from {first} to {last}. "
            "Its positions may be wrong since.",
            len(run),
            source=source.name,
            first=wording.day(run[0]),
            last=wording.day(run[-1]),
        )
        remedy = (
            Message(
                "Later days are already in. Start the source again, and add all of its files in "
                "order. If there was no trading, close this alert."
            )
            if passed
            else Message("Add the missing file before any later one.")
        )
        days = [day.isoformat() for day in run[:_DAYS_LISTED]]
        evidence = {"days": days, "count": len(run), "passed_over": bool(passed)}
        yield _keyed(str(run[0]), MISSING_DAY, source, summary, evidence, remedy)


def _gaps(source: ContinuingSource, now: datetime) -> _Flags:
    unfilled = SequenceGap.objects.filter(feed=source.feed_id, noticed_at__lte=now - RESEND_WITHIN)
    by_day: defaultdict[tuple[str, date], list[SequenceGap]] = defaultdict(list)
    for gap in unfilled.exclude(next_missing=None).order_by("pk"):
        by_day[gap.session, to_date(gap.time)].append(gap)
    for (session, day), gaps in by_day.items():
        count = sum(gap.missing for gap in gaps)
        summary = plural(
            "{count} message of the session {session} is missing from {source} on {day}: number "
            "{first}. It may be a fill.",
            "{count} messages of the session {session} are missing from {source} on {day}, "
            "from number {first}. They may include fills.",
            count,
            session=session,
            source=source.name,
            day=wording.day(day),
            first=str(gaps[0].next_missing),
        )
        remedy = Message("Ask the other side to send them again. The source's page lists each gap.")
        evidence = {"session": session, "missing": count, "first": gaps[0].next_missing}
        yield _keyed(f"{day} {session}", SEQUENCE_GAP, source, summary, evidence, remedy)


def _bad_lines(source: ContinuingSource, now: datetime) -> _Flags:
    following = Following.objects.filter(feed=source.feed_id).exclude(faulted_at=None).first()
    today = timezone.localdate(now)
    if following and timezone.localdate(following.faulted_at) == today:
        summary = plural(
            "{count} line of the log of {source} could not be read, and is in no position.",
            "{count} lines of the log of {source} could not be read, and are in no position.",
            following.faults,
            source=source.name,
        )
        remedy = Message("The source's page shows the latest of them, with the reasons.")
        yield _keyed(str(today), BAD_LINES, source, summary, {"lines": following.faults}, remedy)


def _keyed(
    key: str,
    rule: str,
    source: ContinuingSource,
    summary: str,
    evidence: dict[str, object],
    remedy: str,
) -> tuple[tuple[str, str], Flag]:
    return (rule, key), Flag(
        rule=rule,
        subject=source.name,
        severity="high" if rule == MISSING_DAY else "warning",
        summary=summary,
        clause=_CLAUSE,
        evidence=evidence,
        facts=((_TO_DO, remedy),),
    )
