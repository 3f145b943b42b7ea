from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext as _

from surveillance.journal.models import Feed
from surveillance.parameters.models import Draft
from surveillance.rules.messages import Message


class Trial(models.Model):
    """One rerun of some of a feed's days, with a draft and without."""

    class State(models.TextChoices):
        WAITING = "waiting", Message("Waiting for a worker")
        RUNNING = "running", Message("Running")
        DONE = "done", Message("Done")
        FAILED = "failed", Message("Failed")
        STOPPED = "stopped", Message("Stopped")

    UNDER_WAY = (State.WAITING, State.RUNNING)

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="trials")
    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    author = models.CharField(max_length=150)
    created_at = models.DateTimeField(db_default=Now())

    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    percent = models.SmallIntegerField(default=0)
    reached = models.BigIntegerField(default=0, help_text="Market time of the last entry rerun.")
    error = models.TextField(blank=True)
    result = models.JSONField(null=True, help_text="A comparison.Comparison.")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return _("Trial {number}").format(number=self.pk)

    def get_absolute_url(self) -> str:
        return reverse("trials:detail", args=[self.pk])

    @property
    def under_way(self) -> bool:
        return self.state in self.UNDER_WAY
