"""A parameter as people see it, worked out from its type and its `about(...)`."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

import msgspec
from django.utils.translation import gettext as _

from engine.clock import from_datetime
from surveillance.rules.messages import Message
from surveillance.screen import formats
from surveillance.screen.language import said

NONE = Message("none")

_SPELLINGS = ("HH:MM", "YYYY-MM")
"""Units that say how a value is written, and so do not follow it."""
_MEANING_OF_ZERO = re.compile(r"\b0 (?:for |代表)?([^.。]+)[.。]$")
_LIMITS = {
    "max_order_quantity", "position_limit", "month_limit", "spot_month_limit",
    "other_months_limit", "large_position",
}  # fmt: skip
_CHOICES = {
    "XHKG": Message("Hong Kong exchange"),
    "half": Message("Half day"),
    "holiday": Message("Holiday"),
    "open": Message("Open"),
    "maker": Message("Market maker"),
    "continuous": Message("Quotes continuously"),
    "requests": Message("Answers requests"),
    "net": Message("Over all months"),
    "month": Message("In any one month"),
    "second_last_business_day": Message("Second-last business day"),
    "before_third_wednesday": Message("Two business days before the third Wednesday"),
    "before_settlement_wednesday": Message("Two business days before final settlement"),
    "third_monday": "Third Monday",
    "third_friday": "Third Friday",
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Any
    title: str
    group: str = ""
    unit: str = ""
    source: str = ""
    note: str = ""
    default: Any = msgspec.NODEFAULT

    @property
    def label(self) -> str:
        """With its group, since several parameters share a title such as "Warn at"."""
        return ": ".join(said(part) for part in (self.group, self.title) if part)

    @property
    def many(self) -> bool:
        return get_origin(self.kind) is tuple

    @property
    def item(self) -> Any:
        return get_args(self.kind)[0] if self.many else self.kind

    @property
    def choices(self) -> list[tuple[str, str]]:
        names = get_args(self.item) if get_origin(self.item) is Literal else ()
        return [(name, said(_CHOICES.get(name)) or formats.words(name)) for name in names]

    def brief(self, value: Any) -> str:
        """Without its unit."""
        if isinstance(value, tuple):
            return ", ".join(map(self.brief, value)) or said(NONE)
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        if isinstance(value, int | Decimal):
            return formats.number(value)
        if isinstance(value, datetime):
            return formats.hk_datetime(from_datetime(value))
        if isinstance(value, date):
            return formats.hk_date(value)
        return dict(self.choices).get(value, value) or said(NONE)

    def words(self, value: Any) -> str:
        text = self.brief(value)
        if text == "0" and (meaning := _MEANING_OF_ZERO.search(said(self.note))):
            return f"0 ({meaning[1]})"
        if text == "0" and self.name in _LIMITS:
            return _("0 (no limit)")
        if not self.unit or text == said(NONE) or self.unit.startswith(_SPELLINGS):
            return text
        return text + ("" if self.unit.startswith("%") else " ") + said(self.unit)


@cache
def columns_of(struct: type[msgspec.Struct]) -> tuple[Column, ...]:
    return tuple(map(_column, msgspec.structs.fields(struct)))


def _column(field: msgspec.structs.FieldInfo) -> Column:
    annotated = get_origin(field.type) is Annotated
    kind, *metas = get_args(field.type) if annotated else (field.type,)
    about = next((meta for meta in metas if meta.title), None)
    if about is None:
        return Column(
            field.name, kind, field.name.replace("_", " ").capitalize(), default=field.default
        )
    return Column(
        field.name, kind, about.title, note=about.description, default=field.default, **about.extra
    )
