"""What the health checks remember. None of it is a record: emptying it loses nothing."""

from django.db import models


class Pulse(models.Model):
    """A background process's latest sign of life. Redis would forget it when it is needed most."""

    class Role(models.TextChoices):
        RULES = "rules"
        JOBS = "jobs"
        BEAT = "beat"

    role = models.CharField(max_length=10, choices=Role.choices)
    process = models.TextField(help_text="Its host and pid.")
    seen_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["role", "process"], name="one_pulse_each")]


class Episode(models.Model):
    """A problem from when it is first seen until it has stayed away."""

    key = models.TextField(primary_key=True)
    first_seen = models.DateTimeField()
    last_seen = models.DateTimeField()
    flag = models.JSONField(null=True, help_text="What its alert says, once one is raised.")


class Census(models.Model):
    """How far a partition's batches have been counted on this pass."""

    # Not a foreign key, so that counting can never get in the way of deleting an import.
    partition = models.BigIntegerField(primary_key=True)
    counted = models.BigIntegerField(default=0)
    missing = models.BigIntegerField(null=True, help_text="The first batch found missing.")
    counted_at = models.DateTimeField(auto_now=True)
