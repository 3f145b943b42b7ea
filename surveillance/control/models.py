from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils import translation
from django.utils.translation import gettext_noop

from surveillance.alerts.models import Alert
from surveillance.rules import messages


class Status(models.TextChoices):
    WAITING = "waiting", gettext_noop("Waiting for the engine")
    DONE = "done", gettext_noop("Done")
    PARTLY = "partly", gettext_noop("Partly done")
    REFUSED = "refused", gettext_noop("Refused")
    WITHDRAWN = "withdrawn", gettext_noop("Withdrawn")


FAILED = (Status.REFUSED, Status.WITHDRAWN)


class Intervention(models.Model):
    """What an officer asked of the engine, and its answer."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    asked = models.TextField(help_text="“Suspend trading”.")
    audited = models.TextField(help_text="The audit trail's phrase, once it is done.")
    subject = models.TextField()
    reason = models.TextField()
    alert = models.ForeignKey(Alert, models.SET_NULL, null=True, related_name="interventions")
    key = models.TextField(help_text="The same for a form that is sent twice.")

    status = models.TextField(choices=Status.choices, default=Status.WAITING)
    answer = models.TextField(blank=True)
    wording = models.JSONField(
        default=dict, db_default={}, help_text="The subject and the answer, as messages."
    )
    time = models.BigIntegerField(help_text="The market's, in nanoseconds.")
    position = models.BigIntegerField(null=True, help_text="Of its first command in the journal.")
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["-id"]
        constraints = [
            # What failed may be tried again from the same form.
            models.UniqueConstraint(
                fields=["key"], condition=~models.Q(status__in=FAILED), name="intervene_once"
            )
        ]

    def as_message(self, field: str) -> Any:
        return messages.restored(self.wording.get(field, getattr(self, field)))

    @cached_property
    def shown(self) -> dict[str, str]:
        """The subject and the answer, in the reader's language where they were messages."""
        english = {"subject": self.subject, "answer": self.answer}
        return english | dict(messages.shown(self.wording, translation))

    @property
    def tone(self) -> str:
        if self.status in FAILED:
            return "critical"
        return "good" if self.status == Status.DONE else "warning"
