"""Who is told of what, and what is still to be sent. Times are the wall clock's."""

import uuid

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from surveillance.alerts.models import Alert
from surveillance.makers.models import Edition
from surveillance.rules import messages
from surveillance.rules.messages import Message

HEALTH = "(health)"
"""Stands in a route's rules for every alert about Harbourwatch itself."""


class Retried(models.Model):
    next_try = models.DateTimeField(db_default=Now(), editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False, help_text="In a row.")
    failure = models.JSONField(null=True, editable=False, help_text="The last one, as a message.")
    sent_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        abstract = True

    @property
    def cause(self) -> Message | None:
        cause: Message | None = messages.restored(self.failure)
        return cause


class Route(Retried):
    """Sends some of the alerts to one place."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    recipients = ArrayField(models.EmailField(), default=list, blank=True)
    address = models.TextField(blank=True, help_text="A webhook's. It is a secret.")
    service = models.TextField(blank=True, editable=False, help_text="Shown for the address.")
    rules = ArrayField(models.TextField(), default=list, blank=True, help_text="None means all.")
    severities = ArrayField(models.TextField())
    delay = models.PositiveIntegerField(default=60, help_text="In seconds.")
    even_if_cleared = models.BooleanField(default=False)
    language = models.CharField(
        _("language"), max_length=10, choices=settings.LANGUAGES, default="en-gb"
    )
    active = models.BooleanField(_("switched on"), default=True)
    cursor = models.BigIntegerField(default=0, editable=False, help_text="The last change read.")

    class Meta:
        verbose_name = _("route")
        verbose_name_plural = _("routes")
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name


class Waiting(models.Model):
    """An alert that a route will send, unless someone acknowledges it first."""

    key = models.UUIDField(primary_key=True, default=uuid.uuid4)
    route = models.ForeignKey(Route, models.CASCADE, related_name="waiting", db_index=False)
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="+")
    due_at = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["route", "alert"], name="one_wait_a_route"),)


class Contact(models.Model):
    """Where a maker's reports go."""

    account = models.TextField(primary_key=True)
    recipients = ArrayField(models.EmailField())


class Dispatch(Retried):
    """One maker's copy of a signed revision, on its way or sent."""

    key = models.UUIDField(default=uuid.uuid4)
    edition = models.ForeignKey(Edition, models.CASCADE, related_name="+")
    account = models.TextField()
    recipients = ArrayField(models.EmailField())
    asked_by = models.TextField()
    asked_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ("id",)
