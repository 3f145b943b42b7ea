"""The stored commands and events."""

from django.db import models
from django.db.models.functions import Now

from surveillance.journal.models.feed import Feed, Partition


class Chunk(models.Model):
    """Consecutive entries of a journal. Batches and positions both count from 1."""

    number = models.BigIntegerField()
    first_position = models.BigIntegerField()
    count = models.IntegerField()
    first_time = models.BigIntegerField()
    last_time = models.BigIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    digest = models.BinaryField(help_text="SHA-256 of the previous digest and this payload.")
    written_at = models.DateTimeField(db_default=Now())

    class Meta:
        abstract = True


class Batch(Chunk):
    partition = models.ForeignKey(Partition, models.CASCADE, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["partition", "number"], name="one_batch_a_number")
        ]
        indexes = [models.Index(fields=["partition", "last_time"], name="batch_by_time")]


class CommandBatch(Chunk):
    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["feed", "number"], name="one_command_batch_a_number")
        ]
