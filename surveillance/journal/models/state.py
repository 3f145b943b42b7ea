"""Stored state, and which release carried on from where."""

from django.db import models
from django.db.models.functions import Now

from surveillance.journal.models.feed import Feed, Partition


class Checkpoint(models.Model):
    """State at a place in the journal: a partition's rules', or with no partition the engine's."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, related_name="+")
    position = models.BigIntegerField(default=0, help_text="Events or commands before it.")
    time = models.BigIntegerField(default=0, help_text="Of the last of those.")
    kept = models.BooleanField(
        default=False, help_text="From before a new day or release. Others give way to the next."
    )
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    digest = models.BinaryField(help_text="SHA-256 of the payload.")
    written_at = models.DateTimeField(db_default=Now())


class Routing(models.Model):
    """How another venue's feed shares out its events, so that a new writer can carry on."""

    feed = models.OneToOneField(Feed, models.CASCADE, primary_key=True, related_name="+")
    format = models.SmallIntegerField()
    payload = models.BinaryField()


class Release(models.Model):
    """The code that judged a partition, or with no partition wrote the feed, from a place on."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    partition = models.ForeignKey(Partition, models.CASCADE, null=True, related_name="+")
    position = models.BigIntegerField(help_text="Events or commands before it.")
    time = models.BigIntegerField(help_text="Of the last of those.")
    version = models.TextField()
    code = models.JSONField(help_text="A digest of the source of the engine, or of each rule.")
    started_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ("id",)


class Difference(models.Model):
    """A past command that this release would have answered otherwise. The journal stood."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="+")
    position = models.BigIntegerField(help_text="Commands before the run that it is in.")
    time = models.BigIntegerField()
    version = models.TextField()
    text = models.TextField()
    reported = models.BooleanField(default=False)
    found_at = models.DateTimeField(db_default=Now())
