"""What the positions pages show. Every row can be rebuilt from the journal.

A short position is negative. A series' code comes round again, so rows carry its month too.
"""

import msgspec
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from engine.rulebook.holders import name_key
from engine.rulebook.position_limits import Limit
from surveillance.markets.models import Derived, PriceField


class Contract(Derived):
    """A series in which positions can be held, with what is needed to settle it."""

    series = models.TextField()
    month = models.DateField()
    root = models.TextField()
    last_trading_day = models.DateField(null=True)
    strike = PriceField(null=True)
    right = models.TextField(blank=True)
    multiplier = PriceField()
    currency = models.TextField(blank=True)
    delivered_currency = models.TextField(blank=True)
    price = PriceField(null=True, help_text="For final settlement, if the feed's terms had it.")
    expired = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["partition", "series", "month"], name="one_contract")
        ]


class Holding(Derived):
    series = models.TextField()
    month = models.DateField()
    account = models.TextField()
    client = models.TextField(blank=True, default="", db_default="")
    holder = models.TextField()
    participant = models.TextField(blank=True)
    quantity = models.BigIntegerField()

    class Meta:
        abstract = True


class Position(Holding):
    """An account's own position or one client's, now or as it was when its series expired."""

    contracted = PriceField(null=True, help_text="Price times quantity, bought less sold.")
    expired = models.BooleanField(default=False, db_default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "series", "month", "account", "client"], name="one_position"
            )
        ]
        indexes = [
            models.Index(
                fields=["partition", "holder"],
                condition=models.Q(expired=False),
                name="open_positions",
            )
        ]


class Close(Holding):
    """An account's position at the end of a trade date on which it changed."""

    trade_date = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["partition", "series", "account", "client", "trade_date"],
                name="one_close_a_day",
            )
        ]
        indexes = [models.Index(fields=["holder", "partition"], name="close_by_holder")]


class Adjustment(Derived):
    """A change that is not a trade. A transfer has a row for each account."""

    class Kind(models.TextChoices):
        OPENING = "opening", _("Opening position")
        TRANSFER = "transfer", _("Transfer")
        CORRECTION = "correction", _("Correction")

    position = models.BigIntegerField(help_text="Among the partition's events.")
    time = models.BigIntegerField()
    trade_date = models.DateField()
    series = models.TextField()
    account = models.TextField()
    client = models.TextField(blank=True, default="", db_default="")
    kind = models.TextField(choices=Kind.choices)
    quantity = models.BigIntegerField(help_text="The change.")
    counterparty = models.TextField(blank=True)
    reason = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["partition", "time"], name="adjustment_by_time")]

    @property
    def what(self) -> str:
        if self.counterparty:
            return gettext("Transfer with {account}").format(account=self.counterparty)
        return self.get_kind_display()


class LimitSheet(Derived):
    """A family's limits as they stood at the end of a day, or stand now."""

    FORMAT = 1

    day = models.DateField()
    format = models.SmallIntegerField()
    payload = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "day"], name="one_sheet_a_day")]

    def limits(self) -> list[Limit]:
        if self.format != self.FORMAT:
            raise ValueError(f"The limits of {self.day} were stored by a later Harbourwatch")
        # Release 1.0.0 stored each grant under its holder's name as it was typed.
        return [
            replace(limit, granted={name_key(name): n for name, n in limit.granted.items()})
            for limit in msgspec.json.decode(self.payload, type=list[Limit])
        ]
