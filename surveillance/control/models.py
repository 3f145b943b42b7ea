from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from surveillance.alerts.models import Alert


class Status(models.TextChoices):
    WAITING = "waiting", "Waiting for the engine"
    DONE = "done", "Done"
    PARTLY = "partly", "Partly done"
    REFUSED = "refused", "Refused"
    WITHDRAWN = "withdrawn", "Withdrawn"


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

    @property
    def tone(self) -> str:
        if self.status in FAILED:
            return "critical"
        return "good" if self.status == Status.DONE else "warning"
