"""The stored commands and events."""

from django.db import models
from django.db.models.functions import Now

from surveillance.journal.models.feed import Feed, Partition


class Chunk(models.Model):
    """Consecutive entries of a journal: see `rows`. Batches and positions both count from 1."""

    number = models.BigIntegerField(help_text="Of its last batch.")
    batches = models.IntegerField(default=1, db_default=1)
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

    @property
    def first_number(self) -> int:
        return self.number - self.batches + 1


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


class Compaction(models.Model):
    """How far a partition's events, or with no partition a feed's commands, are compacted."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+", db_index=False)
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, related_name="+")
    number = models.BigIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["feed", "partition"], nulls_distinct=False, name="one_compaction_a_chain"
            )
        ]


class ArchivedDay(models.Model):
    """A day whose payloads are in a file, and not in the database."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    file = models.TextField()
    size = models.BigIntegerField()
    digest = models.TextField(help_text="The file's SHA-256.")
    archived_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "day"], name="one_archive_a_day")]
