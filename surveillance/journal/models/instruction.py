"""The live engine's inbox and outbox."""

from django.db import models
from django.db.models.functions import Now


class Instruction(models.Model):
    """Commands waiting for the live engine, and for a while afterwards what came of them."""

    sender = models.TextField()
    key = models.TextField(blank=True, help_text="The same key from a sender is the same request.")
    format = models.SmallIntegerField()
    commands = models.BinaryField()
    outcomes = models.BinaryField(null=True)
    error = models.TextField(blank=True)
    sent_at = models.DateTimeField(db_default=Now())
    lapses_at = models.DateTimeField(null=True, help_text="Not to be carried out after this.")
    done = models.BooleanField(default=False)
    bundle = models.BooleanField(
        default=False,
        db_default=False,
        help_text="It holds participants' requests and their answers, not commands and outcomes.",
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sender", "key"], condition=~models.Q(key=""), name="one_instruction_a_key"
            )
        ]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(done=False), name="instructions_waiting")
        ]


class OutboxBatch(models.Model):
    """Consecutive entries of one sender's outbox.

    The engine numbers entries up from 1. Expired instructions are numbered down from -1, so that
    they are behind every cursor and never take a number from the engine.
    """

    pk = models.CompositePrimaryKey("sender", "last")
    sender = models.TextField()
    last = models.BigIntegerField(help_text="The number of its last entry.")
    format = models.SmallIntegerField()
    payload = models.BinaryField()
    merged = models.BooleanField(default=False, db_default=False)

    class Meta:
        indexes = [
            models.Index(
                fields=["sender", "last"], condition=models.Q(merged=False), name="outbox_to_merge"
            )
        ]


class UsedKey(models.Model):
    """An idempotency key. There may be billions, so it has no more columns than it must."""

    digest = models.UUIDField(primary_key=True, help_text="Of the sender and the key.")
    number = models.BigIntegerField(help_text="Of its receipt, in the sender's outbox.")
