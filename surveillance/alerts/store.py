"""Turns the rules' findings into alerts."""

from collections.abc import Sequence
from copy import copy

from surveillance.alerts import changes
from surveillance.alerts.models import Alert, State, Step
from surveillance.journal.models import Feed, Partition
from surveillance.rules import messages
from surveillance.rules.findings import SEVERITIES, Finding
from surveillance.rules.messages import Message
from surveillance.rules.table import RAISED_BY

RULE_FIELDS = (
    "rank", "summary", "clause", "evidence", "facts", "deadline", "updated", "active", "ending",
    "version", "last_position", "wording",
)  # fmt: skip
"""What a later finding may change. The rest is fixed when raised, or is the officers'."""

_SEVERITIES = {
    "info": Message("info"),
    "warning": Message("warning"),
    "high": Message("high"),
    "critical": Message("critical"),
}
_RECALL_FIELDS = ("peak", "state", "outcome", "edition", "live")


def store_findings(partition: Partition | None, findings: Sequence[Finding]) -> None:
    """Call it last in a transaction: it holds up every other change to alerts until the commit."""
    if not findings:
        return
    with changes.changing():
        if partition and partition.feed.kind == Feed.Kind.SOURCE:
            # A worker keeps its copy of the feed for as long as it judges the partition.
            partition.feed.refresh_from_db(fields=["followed_from"])
        episodes = {finding.episode for finding in findings}
        known = Alert.objects.filter(partition=partition, episode__in=episodes)
        alerts = {alert.episode: alert for alert in known.select_related("assignee")}
        existing = list(alerts.values())
        states, steps = [], []
        for finding in findings:
            alert = alerts.get(finding.episode)
            news = _news(alert, finding) if alert else ""
            alert = alerts[finding.episode] = apply(partition, alert, finding)
            if news:
                steps.append(_recall(alert, news))
            states.append(copy(alert))
        Alert.objects.bulk_create(alert for alert in alerts.values() if alert.pk is None)
        for alert in existing:
            alert.save(update_fields=RULE_FIELDS + _RECALL_FIELDS)
        Step.objects.bulk_create(steps)
        for state in states:
            state.pk = alerts[state.episode].pk
        changes.publish(map(changes.describe, states))


def _news(alert: Alert, finding: Finding) -> str:
    """What an officer who has dealt with the alert cannot have weighed."""
    flag = finding.flag
    if finding.active and not alert.active:
        return Message("Came back after it had cleared")
    if SEVERITIES.index(flag.severity) > alert.peak:
        was, now = _SEVERITIES[SEVERITIES[alert.peak]], _SEVERITIES[flag.severity]
        return Message("Rose from {was} to {now}", was=was, now=now)
    rule = RAISED_BY.get(alert.rule)
    return rule.reopens(alert.evidence, flag) if rule and alert.state == State.CLOSED else ""


def _recall(alert: Alert, what: str) -> Step:
    if alert.state in (State.ACKNOWLEDGED, State.CLOSED):
        alert.state, alert.outcome = State.NEW, ""
        what = Message("{what}, and is new again", what=what)
    alert.peak = max(alert.peak, alert.rank)
    alert.edition += 1
    return Step(alert=alert, what=what, text=alert.summary, time=alert.updated)


def apply(partition: Partition | None, alert: Alert | None, finding: Finding) -> Alert:
    """The alert as it stands after the finding, unsaved."""
    flag = finding.flag
    if alert is None:
        alert = Alert(
            feed_id=partition.feed_id if partition else None,
            partition=partition,
            episode=finding.episode,
            rule=flag.rule,
            subject=flag.subject,
            product=finding.product,
            series=flag.series,
            account=flag.account,
            participant=finding.participant,
            time=finding.time,
            position=finding.position,
            live=partition is None or partition.feed.is_watched_at(finding.time),
            peak=SEVERITIES.index(flag.severity),
        )
    if finding.change != "cleared":
        alert.version, alert.last_position = finding.version, finding.position
        # An episode that began in a source's files may go on in its log.
        alert.live |= partition is not None and partition.feed.is_watched_at(finding.time)
    alert.rank = SEVERITIES.index(flag.severity)
    alert.summary, alert.clause, alert.deadline = flag.summary, flag.clause, flag.deadline
    alert.evidence, alert.facts = flag.evidence, [list(fact) for fact in flag.facts]
    alert.updated, alert.active, alert.ending = finding.time, finding.active, finding.ending
    alert.wording = messages.stored(
        {
            "summary": flag.summary,
            "clause": flag.clause,
            "facts": flag.facts,
            "ending": finding.ending,
        }
    )
    return alert
