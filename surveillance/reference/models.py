"""The site's rulebook, as numbered revisions that are added and never changed."""

import json

from django.db import models
from django.db.models.functions import Now

from engine.rulebook import revisions
from surveillance.rules.messages import Message


class Revision(models.Model):
    """People call it a version. Triggers refuse UPDATE, DELETE and TRUNCATE."""

    number = models.PositiveIntegerField(primary_key=True)
    effective = models.DateField(null=True, blank=True)
    source = models.TextField(blank=True)
    # Text, because PostgreSQL's JSON type would reorder the products.
    changes_json = models.TextField()
    author = models.CharField(max_length=150, blank=True)
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ("number",)
        verbose_name = "version"

    def __str__(self) -> str:
        return str(self.name)

    @property
    def name(self) -> Message:
        return Message("Version {number}", number=str(self.number))

    def as_layer(self) -> revisions.Revision:
        changes = json.loads(self.changes_json)
        return revisions.Revision(self.number, changes, self.effective, self.source)
