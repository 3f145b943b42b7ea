"""Alerts as rows of a spreadsheet."""

from collections.abc import Iterator

from django.db.models import OuterRef, QuerySet, Subquery

from surveillance.alerts.models import Alert, State, Step
from surveillance.rules.messages import Message
from surveillance.screen.downloads import Cell
from surveillance.screen.formats import local

HEADER = (
    "Alert", "Raised (Hong Kong)", "Severity", "Rule", "Subject", "Summary", "Product", "Series",
    "Participant", "Account", "Source", "Condition", "Ended (Hong Kong)", "State", "Assigned to",
    "Outcome", "Reason for closing", "Case", "Clause", "Parameter version", "Journal event",
)  # fmt: skip


def source_of(alert: Alert) -> str:
    if alert.feed is None:
        return Message("Harbourwatch itself")
    if alert.feed.is_live:
        return (
            Message("Live market (simulated)") if alert.feed.simulated else Message("Live market")
        )
    if not alert.feed.stands_apart:
        return alert.feed.name  # one of our own names, which has a translation
    return Message("{name}", name=alert.feed.name)


def rows(alerts: QuerySet[Alert]) -> Iterator[tuple[Cell, ...]]:
    closing = Step.objects.filter(alert=OuterRef("pk"), what__startswith="closed").values("text")
    lean = alerts.select_related("assignee", "feed").defer("evidence", "facts", "words")
    for alert in lean.annotate(reason=Subquery(closing[:1])).iterator():
        yield (
            alert.pk,
            local(alert.time),
            alert.severity.capitalize(),
            alert.title,
            alert.subject,
            alert.summary,
            alert.product,
            alert.series,
            alert.participant,
            alert.account,
            source_of(alert),
            "Ongoing" if alert.active else "Over",
            None if alert.active else local(alert.updated),
            alert.get_state_display(),
            str(alert.assignee or ""),
            alert.get_outcome_display(),
            alert.reason if alert.state == State.CLOSED else None,
            alert.case_id,
            alert.clause,
            alert.version or None,
            alert.position or None,
        )
