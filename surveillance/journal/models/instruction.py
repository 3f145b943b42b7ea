"""The live engine's inbox."""

from django.db import models
from django.db.models.functions import Now


class Instruction(models.Model):
    """Commands waiting for the live engine, and afterwards what came of them."""

    sender = models.TextField()
    key = models.TextField(blank=True, help_text="The same key from a sender is the same request.")
    format = models.SmallIntegerField()
    commands = models.BinaryField()
    enquiry = models.JSONField(null=True, help_text="Instead: accounts whose orders are wanted.")
    outcomes = models.BinaryField(null=True)
    error = models.TextField(blank=True)
    sent_at = models.DateTimeField(db_default=Now())
    lapses_at = models.DateTimeField(null=True, help_text="Not to be carried out after this.")
    done = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sender", "key"], condition=~models.Q(key=""), name="one_instruction_a_key"
            )
        ]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(done=False), name="instructions_waiting")
        ]
