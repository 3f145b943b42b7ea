from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext as _


class Entry(models.Model):
    """One thing that someone did. Triggers refuse UPDATE, DELETE and TRUNCATE."""

    time = models.DateTimeField(db_default=Now(), db_index=True)
    # A name and not a key, so that the entry stands whatever happens to the user.
    username = models.CharField(max_length=150, db_index=True)
    action = models.CharField(max_length=100, db_index=True)
    subject = models.TextField()
    reason = models.TextField(blank=True)
    before = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    after = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    link = models.TextField(blank=True)

    class Meta:
        ordering = ("-id",)
        verbose_name_plural = "entries"

    def __str__(self) -> str:
        return f"{self.username}: {self.action}: {self.subject}"

    @property
    def changes(self) -> list[tuple[str, str, str]]:
        """Each label with its value before and after, in words."""
        return [
            (label, _words(self.before.get(label)), _words(self.after.get(label)))
            for label in self.before | self.after
            if self.before.get(label) != self.after.get(label)
        ]


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, list):
        return ", ".join(map(_words, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_words(item)}" for key, item in value.items())
    return "" if value is None else str(value)
