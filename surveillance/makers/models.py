"""Makers' days as the rule recorded them, and the editions of each month's report."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from surveillance.journal.models import Feed, Partition


class Day(models.Model):
    """One arrangement's day in one product, before waivers."""

    partition = models.ForeignKey(Partition, models.CASCADE, related_name="+", db_index=False)
    account = models.TextField()
    product = models.TextField()
    day = models.DateField(db_index=True)
    format = models.SmallIntegerField()
    payload = models.BinaryField(help_text="A MakerDay.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "account", "product", "day"], name="one_maker_day"
            )
        ]


class Lapse(models.Model):
    partition = models.ForeignKey(Partition, models.CASCADE, related_name="+", db_index=False)
    account = models.TextField()
    product = models.TextField()
    day = models.DateField()
    series = models.TextField()
    start = models.BigIntegerField()
    cause = models.CharField(max_length=20, blank=True)
    detail = models.TextField(blank=True)

    class Meta:
        abstract = True


class Gap(Lapse):
    end = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["partition", "day", "account"], name="maker_gaps_by_day")]


class Request(Lapse):
    """With no cause, it was answered."""

    position = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "day", "account", "position"], name="one_maker_request"
            )
        ]


class Edition(models.Model):
    """A month's report, frozen: the database refuses to change or delete one.

    Number 0 is prepared at the month's end. Revisions that compliance signs off count from 1.
    """

    source = models.TextField(
        blank=True, default="", db_default="", help_text="A continuing source's name, if any."
    )
    month = models.DateField()
    number = models.PositiveIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField(help_text="A Report.")
    signed_by = models.TextField(blank=True)
    note = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["month", "number"]
        constraints = [
            models.UniqueConstraint(
                fields=["source", "month", "number"], name="one_edition_a_number"
            )
        ]

    def __str__(self) -> str:
        return (
            _("Revision {number}").format(number=self.number)
            if self.number
            else _("As prepared at month end")
        )

    @property
    def feed(self) -> Feed | None:
        """Its source's. A source that is started again keeps its name, and gets a new feed."""
        return Feed.objects.filter(kind=Feed.Kind.SOURCE, name=self.source).first()


class ReportLanguage(models.Model):
    """The language of one maker's own copy. A maker with no row has English."""

    account = models.TextField(unique=True)
    language = models.CharField(max_length=10)
