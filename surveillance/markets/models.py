"""What the market pages show. Every row can be rebuilt from the journal.

Times are market time in nanoseconds, and a `position` is a place among the partition's events.
"""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext as _

from engine.rulebook.timetable import Phase
from surveillance.journal.models import Partition
from surveillance.markets.phases import phase_name
from surveillance.rules.messages import Message

if TYPE_CHECKING:
    _DecimalField = models.DecimalField[Any, Any]
else:
    _DecimalField = models.DecimalField


class PriceField(_DecimalField):
    """A numeric of no fixed scale, so that a price keeps the places of its tick."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 60, "decimal_places": 20, **kwargs})

    def db_type(self, connection: Any) -> str:
        return "numeric"


class Derived(models.Model):
    partition = models.ForeignKey(Partition, models.CASCADE, related_name="+", db_index=False)

    class Meta:
        abstract = True


class Trade(Derived):
    """Orders and accounts are blank where the source names none."""

    class Kind(models.TextChoices):
        BOOK = "book", Message("Order book")
        AUCTION = "auction", Message("Opening auction")
        BLOCK = "block", Message("Block trade")
        COMBINATION = "combination", Message("Combination leg")
        BULLETIN = "bulletin", Message("Bulletin board")

    position = models.BigIntegerField()
    time = models.BigIntegerField()
    trade_date = models.DateField()
    series = models.TextField()
    trade_id = models.BigIntegerField()
    price = PriceField()
    quantity = models.BigIntegerField()
    buy_order = models.TextField(blank=True)
    sell_order = models.TextField(blank=True)
    buy_account = models.TextField(blank=True)
    sell_account = models.TextField(blank=True)
    buy_client = models.TextField(blank=True, default="", db_default="")
    sell_client = models.TextField(blank=True, default="", db_default="")
    aggressor = models.TextField(blank=True, help_text="The incoming order's side, if known.")
    kind = models.TextField(choices=Kind.choices)
    struck = models.BooleanField(default=False, db_default=False)
    struck_at = models.BigIntegerField(null=True)
    struck_reason = models.TextField(blank=True, default="", db_default="")

    class Meta:
        indexes = [
            models.Index(fields=["partition", "series", "time"], name="trade_by_series"),
            models.Index(fields=["buy_account", "time"], name="trade_by_buyer"),
            models.Index(fields=["sell_account", "time"], name="trade_by_seller"),
            # For participants' polls.
            *(
                models.Index(
                    fields=[f"{side}_account", "trade_id"],
                    condition=~models.Q(**{f"{side}_account": ""}),
                    name=f"trade_{side}s_in_order",
                )
                for side in ("buy", "sell")
            ),
            models.Index(fields=["trade_id"], condition=models.Q(struck=True), name="trade_struck"),
        ]


class Series(Derived):
    """A series as it stands now: its line on the market board."""

    series = models.TextField()
    root = models.TextField()
    name = models.TextField(blank=True, help_text="The product's.")
    month = models.DateField(null=True)
    legs = models.JSONField(default=list, help_text="A combination's series and ratios.")
    expired = models.BooleanField(default=False)
    used = models.BooleanField(default=False, help_text="It has had an order or a trade.")

    phase = models.TextField()
    trade_date = models.DateField(null=True, help_text="Of the latest session, as are its hours.")
    opens = models.BigIntegerField(null=True)
    closes = models.BigIntegerField(null=True)

    orders = models.IntegerField(default=0)
    bid = PriceField(null=True)
    bid_quantity = models.BigIntegerField(null=True)
    ask = PriceField(null=True)
    ask_quantity = models.BigIntegerField(null=True)

    opening_price = PriceField(null=True, help_text="Indicative, until the orders match.")
    opening_quantity = models.BigIntegerField(null=True)
    matches_at = models.BigIntegerField(null=True)

    last_price = PriceField(null=True)
    traded_on = models.DateField(null=True, help_text="The trade date of its latest trade.")
    previous_close = PriceField(null=True, help_text="The last price before that date.")
    volume = models.BigIntegerField(default=0, help_text="On that date.")

    class Meta:
        verbose_name_plural = "series"
        constraints = [
            models.UniqueConstraint(fields=["partition", "series"], name="one_line_a_series")
        ]

    def __str__(self) -> str:
        return self.series

    @property
    def phase_label(self) -> str:
        return _("Expired") if self.expired else phase_name(Phase(self.phase))

    @property
    def traded_this_session(self) -> bool:
        """False from the first pre-open of a new trade date until it trades."""
        if self.traded_on is None:
            return False
        return self.phase == Phase.CLOSED or self.traded_on >= (self.trade_date or date.min)

    @property
    def change(self) -> Decimal | None:
        if self.last_price is None or self.previous_close is None or not self.traded_this_session:
            return None
        change: Decimal = self.last_price - self.previous_close
        return change


class Limits(Derived):
    """The VCM's limits on a series from `time` until its next row. With no prices, unwatched."""

    series = models.TextField()
    position = models.BigIntegerField()
    time = models.BigIntegerField()
    reference = PriceField(null=True)
    lower = PriceField(null=True)
    upper = PriceField(null=True)
    cooling_until = models.BigIntegerField(null=True)

    class Meta:
        verbose_name_plural = "limits"
        indexes = [
            models.Index(fields=["partition", "series", "time", "id"], name="limits_by_series")
        ]


class Snapshot(Derived):
    """Every book of the partition after a batch. One in an unknown format is passed over."""

    first_batch = models.BigIntegerField(help_text="The first since the snapshot before.")
    batch = models.BigIntegerField()
    series = ArrayField(models.TextField(), help_text="Those with an event in these batches.")
    position = models.BigIntegerField()
    format = models.SmallIntegerField()
    payload = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(fields=["partition", "position"], name="snapshot_by_position"),
            models.Index(fields=["partition", "batch"], name="snapshot_by_batch"),
        ]


class Roster(Derived):
    """Each account's participant from `position` on, under the feed's own terms."""

    position = models.BigIntegerField()
    participants = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["partition", "position"], name="roster_by_position")]


class Notice(Derived):
    """An event that concerns the whole exchange, in the journal's format."""

    position = models.BigIntegerField()
    time = models.BigIntegerField()
    topic = models.TextField(help_text="A market message's, or else the event's tag.")
    subject = models.TextField(help_text="A market message's, or the participant or account.")
    format = models.SmallIntegerField()
    payload = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(fields=["partition", "time"], name="notice_by_time"),
            models.Index(fields=["partition", "topic", "subject"], name="notice_by_subject"),
        ]
