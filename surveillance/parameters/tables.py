"""The rulebook's tables, all seen one way: entries under keys, each with a value a column."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

import msgspec
from django.urls import reverse

from engine.rulebook.accounts import Account, OpeningPosition, Participant
from engine.rulebook.calendar import Override
from engine.rulebook.extended import product_type
from engine.rulebook.maker_schemes import Maker, Scheme, Waiver
from engine.rulebook.position_limits import GrantedLimit, SettlementPrice
from engine.rulebook.revisions import ROW_KEYS, Changes
from engine.rulebook.terms import Terms
from surveillance.parameters.columns import NONE, Column, columns_of
from surveillance.rules.messages import Message
from surveillance.screen.language import said

Key = tuple[str, ...]
Values = dict[str, Any]


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    noun: str
    keys: tuple[Column, ...]
    columns: tuple[Column, ...]
    listed: tuple[str, ...] = ()
    """The columns of its list. With none it is kept on compliance's pages, not in the admin."""
    purpose: str = ""
    bare: bool = False
    """An entry is one value, not a table of them."""

    @property
    def whole_rows(self) -> bool:
        """A version replaces the whole entry, not single values."""
        return self.name in ROW_KEYS

    def entries(self, terms: Terms) -> dict[Key, Any]:
        held = getattr(terms, self.name)
        if self.whole_rows:
            return {tuple(str(getattr(r, k.name) or "") for k in self.keys): r for r in held}
        return {(str(key),): entry for key, entry in held.items()}

    def values(self, entry: Any) -> Values:
        return {c.name: entry if self.bare else getattr(entry, c.name) for c in self.columns}

    def defaults(self) -> Values:
        return {c.name: None if c.default is msgspec.NODEFAULT else c.default for c in self.columns}

    def changes(self, key: Key, edits: Values, standing: Values) -> Changes:
        """What a market file would say to make these edits to an entry that has `standing`."""
        table: Any = {key[0]: edits}
        if self.whole_rows:
            usual = self.defaults()
            row = {name: v for name, v in (standing | edits).items() if v != usual[name]}
            table = [{column.name: part for column, part in zip(self.keys, key, strict=True)} | row]
        elif self.bare:
            table = {key[0]: edits[self.columns[0].name]} if edits else {}
        plain: Changes = msgspec.to_builtins({self.name: table})
        return plain

    def key_words(self, key: Key) -> str:
        parts = (
            column.brief(date.fromisoformat(part) if column.kind is date else part)
            for column, part in zip(self.keys, key, strict=True)
        )
        return ", ".join(part for part in parts if part != said(NONE))

    def subject(self, key: Key) -> str:
        return f"{said(self.noun).capitalize()} {self.key_words(key)}"

    @property
    def address(self) -> str:
        return reverse("parameters:list", args=[self.name])

    def entry_address(self, key: Key, day: date | None = None) -> str:
        query = urlencode({"key": key, "on": [day] if day else []}, doseq=True)
        return f"{reverse('parameters:change', args=[self.name])}?{query}"


def _keyed(
    name: str, title: str, noun: str, key: Column, struct: type[msgspec.Struct], **more: Any
) -> Table:
    every = columns_of(struct)
    groups = [column.group for column in every]
    # A rule's keys come last, and may belong to a group that the engine began.
    grouped = sorted(every, key=lambda column: groups.index(column.group))
    columns = tuple(column for column in grouped if column.name != key.name)
    return Table(name, title, noun, (key,), columns, **more)


def _rows(name: str, title: str, noun: str, struct: type[msgspec.Struct], **more: Any) -> Table:
    columns = {column.name: column for column in columns_of(struct)}
    keys = tuple(columns.pop(key) for key in ROW_KEYS[name])
    return Table(name, title, noun, keys, tuple(columns.values()), **more)


_CODE = Column("code", str, Message("Code"))
_ALL = (
    _keyed(
        "products",
        Message("Products"),
        Message("product"),
        Column(
            "root",
            str,
            Message("Root"),
            note=Message("The letters that its series' codes start with."),
        ),
        product_type(),
        listed=("name", "product_class", "tick", "max_order_quantity", "vcm", "position_limit"),
        purpose=Message("Contracts, hours, the VCM, error thresholds and position limits."),
    ),
    _rows(
        "makers",
        Message("Maker assignments"),
        Message("maker assignment"),
        Maker,
        listed=("mode", "months", "series", "start", "end"),
        purpose=Message("Who must make a market in what. To end one, give it a last day."),
    ),
    _keyed(
        "schemes",
        Message("Maker schemes"),
        Message("scheme"),
        _CODE,
        Scheme,
        listed=("name", "clause", "time_percent", "requests_percent", "least_size"),
        purpose=Message("What makers owe: time, size and spread."),
    ),
    _keyed(
        "accounts",
        Message("Accounts"),
        Message("account"),
        _CODE,
        Account,
        listed=("name", "participant", "kind", "holder"),
        purpose=Message(
            "Who owns each account. An unlisted one is a client's, and its own holder."
        ),
    ),
    _keyed(
        "participants",
        Message("Participants"),
        Message("participant"),
        _CODE,
        Participant,
        listed=("name", "approved_classes", "max_order_quantity"),
        purpose=Message("Firms, and what each may trade."),
    ),
    Table(
        "calendar",
        Message("Calendar"),
        Message("calendar day"),
        (Column("day", date, Message("Day")),),
        (
            Column(
                "kind",
                Override,
                Message("The market is"),
                source=Message("The exchange's trading calendar"),
            ),
        ),
        listed=("kind",),
        purpose=Message("Days that differ from the built-in Hong Kong calendar."),
        bare=True,
    ),
    Table(
        "previous_close",
        Message("Previous closes"),
        Message("previous close"),
        (Column("series", str, Message("Series")),),
        (
            Column(
                "price",
                Decimal,
                Message("Price"),
                note=Message("It stands until the series next trades."),
            ),
        ),
        listed=("price",),
        purpose=Message("The reference price of a series that has not traded yet."),
        bare=True,
    ),
    _rows("positions", Message("Opening positions"), Message("opening position"), OpeningPosition),
    _rows("granted_limits", Message("Granted limits"), Message("granted limit"), GrantedLimit),
    _rows(
        "settlement_prices",
        Message("Settlement prices"),
        Message("settlement price"),
        SettlementPrice,
    ),
    _rows("waivers", Message("Waivers"), Message("waiver"), Waiver),
)
TABLES = {table.name: table for table in _ALL}
EDITABLE = {table.name: table for table in _ALL if table.listed}
