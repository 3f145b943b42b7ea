from django.db import models

from surveillance.journal.models import Partition


class Cursor(models.Model):
    """How far the rules' results are stored. It moves in the same transaction as they do."""

    partition = models.OneToOneField(Partition, models.CASCADE, primary_key=True)
    batch = models.BigIntegerField(default=0)
    position = models.BigIntegerField(default=0)
    time = models.BigIntegerField(default=0, help_text="Market time of the last event read.")
    moved_at = models.DateTimeField(null=True)
    rebuilt = models.BigIntegerField(
        null=True, help_text="While the rules read again what is stored, how far they are."
    )
    failures = models.JSONField(
        default=dict,
        help_text="By rule: the first `batch` that it owes, and its `error` and `traceback`.",
    )
    damage = models.TextField(blank=True, help_text="Why the journal cannot be read further.")
