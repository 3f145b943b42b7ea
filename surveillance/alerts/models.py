"""Alerts, and the numbered log of their changes that sockets read."""

from django.db import models
from django.db.models.functions import Now

from surveillance.journal.models import Feed, Partition
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.table import TITLES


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

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "episode"], nulls_distinct=False, name="one_alert_an_episode"
            )
        ]

    def __str__(self) -> str:
        return f"Alert {self.pk}: {self.title}, {self.subject}"

    @property
    def severity(self) -> str:
        return SEVERITIES[self.rank]

    @property
    def title(self) -> str:
        return TITLES.get(self.rule) or self.rule.replace("_", " ").capitalize()


class Change(models.Model):
    """An alert as it stood after a change. `seq` rises by one, in the order of commits."""

    seq = models.BigIntegerField(primary_key=True)
    # Kept if an import is deleted, so that the numbers have no gaps.
    alert = models.ForeignKey(Alert, models.SET_NULL, null=True, related_name="changes")
    message = models.TextField(help_text="As the socket sends it.")
    written_at = models.DateTimeField(db_default=Now())
