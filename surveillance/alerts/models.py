"""Alerts, what officers did with them, and the numbered log of changes that sockets read."""

from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.fields.json import KT
from django.db.models.functions import Concat, Lower, Now
from django.urls import reverse
from django.utils import translation

from surveillance.journal.models import Feed, Partition
from surveillance.rules import messages
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.messages import Message
from surveillance.rules.table import TITLES
from surveillance.screen.language import in_english, said


class State(models.TextChoices):
    NEW = "new", Message("New")
    ACKNOWLEDGED = "acknowledged", Message("Acknowledged")
    ESCALATED = "escalated", Message("Escalated")
    CLOSED = "closed", Message("Closed")


class Outcome(models.TextChoices):
    ACTION_TAKEN = "action_taken", Message("Action taken")
    REFERRED = "referred", Message("Referred for investigation")
    NO_ACTION = "no_action", Message("No action needed")
    FALSE_ALARM = "false_alarm", Message("False alarm")
    DUPLICATE = "duplicate", Message("Duplicate")


_OPEN = ~models.Q(state="closed")
PART = models.Case(
    models.When(state="closed", then=4),
    models.When(live=False, then=3),
    models.When(active=True, rank__gt=0, then=1),
    default=2,
)
"""Open before closed; live before files; what is still happening before what is over.

Mere information never outranks a warning that is over, or standing large positions would bury
everything that awaits a decision. Acknowledging is left out, so that it moves no row.
"""
URGENCY = (
    PART.asc(),
    models.Case(models.When(_OPEN, then="rank")).desc(),
    models.Case(models.When(_OPEN, active=True, then="deadline")).asc(nulls_last=True),
    models.F("time").desc(),
    models.F("id").desc(),
)


OWN_TITLES = {
    "engine_stalled": Message("Engine stalled"),
    "worker_stalled": Message("Worker stalled"),
    "jobs_stalled": Message("Jobs stalled"),
    "scheduler_stalled": Message("Scheduler stalled"),
    "redis_unreachable": Message("Redis unreachable"),
    "partition_lagging": Message("Partition lagging"),
    "journal_gap": Message("Journal gap"),
    "rule_failed": Message("Rule failed"),
    "disk_full": Message("Disk full"),
    "disk_low": Message("Disk low"),
    "route_failing": Message("Route failing"),
    "report_undelivered": Message("Report undelivered"),
    "source_silent": Message("Source silent"),
    "source_missing_day": Message("Day missing from a source"),
    "source_gap": Message("Messages missing from a log"),
    "source_bad_lines": Message("Unreadable lines in a log"),
    "history_differs": Message("This release differs from the journal"),
}
"""Of the alerts that Harbourwatch raises about itself."""


def title_of(rule: str) -> str:
    """In English. A page shows it with `said`."""
    return TITLES.get(rule) or OWN_TITLES.get(rule) or rule.replace("_", " ").capitalize()


def _words_to_search() -> Lower:
    columns = ("subject", "summary", "series", "account", "participant")
    parts = [*map(models.F, columns), KT("evidence__order_ids"), KT("evidence__order_id")]
    spaced = (piece for part in parts for piece in (part, models.Value(" ")))
    return Lower(Concat(*spaced, output_field=models.TextField()))


class Case(models.Model):
    """Related alerts, investigated together."""

    title = models.CharField(max_length=200)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    closed = models.BooleanField(default=False)
    conclusion = models.TextField(blank=True)
    edition = models.PositiveIntegerField(default=0, help_text="Rises with each decision.")
    created_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return str(self.name)

    def get_absolute_url(self) -> str:
        return reverse("alerts:case", args=[self.pk])

    @property
    def name(self) -> Message:
        return Message("Case {case}: {title}", case=str(self.pk), title=self.title)


class Alert(models.Model):
    """One episode. Times are market time in nanoseconds, except `created_at`."""

    # Both are empty for an alert about Harbourwatch itself.
    feed = models.ForeignKey(Feed, models.CASCADE, null=True, related_name="alerts")
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, db_index=False)
    episode = models.TextField()

    rule = models.CharField(max_length=50)
    subject = models.TextField()
    rank = models.SmallIntegerField(help_text="The severity's place in SEVERITIES.")
    summary = models.TextField()
    clause = models.TextField(blank=True)
    evidence = models.JSONField(default=dict)
    facts = models.JSONField(default=list)
    wording = models.JSONField(
        default=dict, db_default={}, help_text="The rule's words, as messages."
    )
    product = models.TextField(blank=True)
    series = models.TextField(blank=True)
    account = models.TextField(blank=True)
    participant = models.TextField(blank=True)

    time = models.BigIntegerField()
    updated = models.BigIntegerField()
    deadline = models.BigIntegerField(null=True)
    active = models.BooleanField(default=True, help_text="The condition still holds.")
    ending = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now())

    version = models.PositiveIntegerField(default=0, help_text="Of the parameters.")
    position = models.BigIntegerField(default=0, help_text="In the partition, when raised.")
    last_position = models.BigIntegerField(default=0, help_text="When its figures were taken.")

    live = models.BooleanField(default=True, help_text="Not from an import or a past month.")
    peak = models.SmallIntegerField(default=0, help_text="The highest rank it has had.")
    state = models.CharField(max_length=12, choices=State.choices, default=State.NEW)
    outcome = models.CharField(max_length=20, choices=Outcome.choices, blank=True)
    assignee = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="alerts")
    edition = models.PositiveIntegerField(
        default=0, help_text="Rises with each decision, so that one made on an older is refused."
    )
    words = models.GeneratedField(
        expression=_words_to_search(), output_field=models.TextField(), db_persist=True
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "episode"], nulls_distinct=False, name="one_alert_an_episode"
            )
        ]
        indexes = [
            models.Index(
                fields=["state"], include=["live", "rank", "created_at"], name="alert_by_state"
            ),
            # With every column that the filters ask about, so that no page reads the wide rows.
            models.Index(
                *URGENCY,
                include=(
                    "state",
                    "live",
                    "active",
                    "rank",
                    "deadline",
                    "rule",
                    "product",
                    "series",
                    "participant",
                    "feed",
                    "assignee",
                    "outcome",
                ),
                name="alert_by_urgency",
            ),
            models.Index(fields=["rule", "product"], name="alert_by_rule"),
            models.Index(fields=["time"], name="alert_by_time"),
            models.Index(
                fields=["deadline"], condition=models.Q(active=True), name="alert_by_deadline"
            ),
        ]

    def __str__(self) -> str:
        return f"Alert {self.pk}: {self.title}, {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("alerts:detail", args=[self.pk])

    @property
    def severity(self) -> str:
        return SEVERITIES[self.rank]

    @property
    def is_elsewhere(self) -> bool:
        """Its orders and trades are not our engine's, though a followed source's alert is live."""
        return not self.live or (self.feed is not None and self.feed.stands_apart)

    def as_messages(self, field: str) -> Any:
        """The summary or the facts as a rule gave them."""
        return messages.restored(self.wording.get(field, getattr(self, field)))

    @cached_property
    def shown(self) -> dict[str, Any]:
        """The rule's words, in the reader's language where they were messages."""
        english = {name: getattr(self, name) for name in ("summary", "clause", "facts", "ending")}
        subject = self.subject if self.feed_id else said(self.subject)
        name = {"name": f"{said(self.title)} · {subject}"}
        return name | english | ({} if in_english() else messages.shown(self.wording, translation))

    @property
    def title(self) -> str:
        return title_of(self.rule)


class WordingField(models.JSONField[Any, Any]):
    """Filled as its step is first saved, with whichever of its words are messages."""

    def pre_save(self, model_instance: models.Model, add: bool) -> Any:
        if add:
            words = {name: getattr(model_instance, name) for name in ("what", "text")}
            wording = {name: text for name, text in words.items() if isinstance(text, Message)}
            setattr(model_instance, self.attname, messages.stored(wording))
        return super().pre_save(model_instance, add)


class Step(models.Model):
    """One line in the history of an alert or a case. With no user, it is the rule's."""

    alert = models.ForeignKey(Alert, models.CASCADE, null=True, related_name="steps")
    case = models.ForeignKey(Case, models.CASCADE, null=True, related_name="steps")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    what = models.TextField(help_text="Reads on from the user's name: “escalated it”.")
    text = models.TextField(blank=True)
    wording = WordingField(default=dict, db_default={})
    time = models.BigIntegerField(help_text="The live market's, in nanoseconds.")
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["-id"]

    @property
    def message(self) -> Any:
        return messages.restored(self.wording.get("what", self.what))

    @property
    def shown_text(self) -> str:
        return (
            said(messages.restored(self.wording["text"])) if "text" in self.wording else self.text
        )


class Change(models.Model):
    """An alert as it stood after a change. `seq` rises by one, in the order of commits."""

    seq = models.BigIntegerField(primary_key=True)
    # Kept if an import is deleted, so that the numbers have no gaps.
    alert = models.ForeignKey(Alert, models.SET_NULL, null=True, related_name="changes")
    message = models.TextField(help_text="As the socket sends it.")
    written_at = models.DateTimeField(db_default=Now())
