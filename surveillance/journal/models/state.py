"""Stored state, and which release carried on from it."""

from django.db import models
from django.db.models.functions import Now

from surveillance.journal.models.feed import Feed, Partition


class Checkpoint(models.Model):
    """State after a batch: the rules' for a partition, or with no partition the engine's."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, related_name="+")
    batch = models.BigIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    signature = models.BinaryField()
    written_at = models.DateTimeField(db_default=Now())
