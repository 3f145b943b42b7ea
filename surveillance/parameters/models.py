import msgspec
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from engine.rulebook.revisions import Revision as Layer
from surveillance.reference.models import Revision
from surveillance.rules.messages import Message


class Draft(models.Model):
    """A change that is not yet a version. Adjusting makes another, so what is tried is saved."""

    class State(models.TextChoices):
        OPEN = "open", pgettext_lazy("draft", "Open")
        SAVED = "saved", Message("Saved")
        DISCARDED = "discarded", Message("Discarded")
        REPLACED = "replaced", Message("Replaced")

    subject = models.TextField()
    # Text, because PostgreSQL's JSON type would reorder the products.
    layers_json = models.TextField()
    base = models.PositiveIntegerField(help_text="The newest version that its author had seen.")
    reason = models.TextField()
    author = models.CharField(max_length=150, blank=True)
    created_at = models.DateTimeField(db_default=Now())
    form_address = models.TextField(blank=True, help_text="Blank if it came from a file.")
    typed = models.JSONField(default=dict, help_text="What was changed on that form.")
    state = models.CharField(max_length=10, choices=State.choices, default=State.OPEN)
    version = models.ForeignKey(
        Revision, models.PROTECT, null=True, related_name="+", help_text="The first that it became."
    )

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return _("Draft {number}: {subject}").format(number=self.pk, subject=self.subject)

    def get_absolute_url(self) -> str:
        return reverse("parameters:draft", args=[self.pk])

    @property
    def layers(self) -> list[Layer]:
        return msgspec.json.decode(self.layers_json, type=list[Layer])

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN
