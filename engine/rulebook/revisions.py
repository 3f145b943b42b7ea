"""The rulebook: numbered, dated revisions laid over one another."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from hashlib import sha256
from typing import Any

import msgspec
from msgspec.structs import replace

from engine.rulebook.extended import product_type, terms_type
from engine.rulebook.terms import Terms

Changes = dict[str, Any]
"""Tables as in a market file, holding only what JSON can."""

LONGEST_NAME = 200

# A row of these lists replaces an earlier one with the same key. Other lists only grow.
ROW_KEYS = {
    "makers": ("account", "product"),
    "positions": ("account", "series"),
    "waivers": ("account", "product", "series", "start", "end"),
    "granted_limits": ("holder", "product", "kind", "first_day"),
    "settlement_prices": ("product", "month"),
}


class RulebookError(ValueError):
    """The parameters are not usable; the message names the key."""


class Revision(msgspec.Struct, frozen=True):
    number: int
    changes: Changes
    effective: date | None = None
    """With no date it holds on every day, over everything before it."""
    source: str = ""


def check_keys(changes: Changes) -> None:
    """For a revision that is not yet stored: a misspelt key must not pass for a default."""
    products, known = changes.get("products"), {"like", *product_type().__struct_fields__}
    for root, product in products.items() if isinstance(products, dict) else ():
        for key in product if isinstance(product, dict) else ():
            if key not in known:
                raise RulebookError(f"products.{root}: unknown key `{key}`")


class Rulebook:
    """Immutable: `revised` gives a new one."""

    def __init__(self, revisions: Iterable[Revision] = ()) -> None:
        self.revisions = tuple(revisions)
        self._layers = _in_order_of_effect(self.revisions)
        self._terms: dict[tuple[int, ...], Terms] = {}

    def revised(self, *revisions: Revision) -> "Rulebook":
        return Rulebook((*self.revisions, *revisions))

    @property
    def next_number(self) -> int:
        return max((revision.number for revision in self.revisions), default=0) + 1

    def in_force(self, day: date) -> list[Revision]:
        return [layer for layer in self._layers if (layer.effective or day) <= day]

    def on(self, day: date) -> Terms:
        layers = self.in_force(day)
        key = tuple(layer.number for layer in layers)
        if key not in self._terms:
            coming = _defined(self._layers) - _defined(layers)
            layers = _without(layers, coming) if coming else layers
            self._terms[key] = _shared_terms(_Layers.of(layers))
        return self._terms[key]

    def check(self) -> None:
        """Raise RulebookError unless the terms of every day are usable."""
        for day in {revision.effective or date.min for revision in self.revisions}:
            self.on(day)


def _in_order_of_effect(revisions: tuple[Revision, ...]) -> list[Revision]:
    """Dated revisions go by date, so that history loaded late does not undo a newer change."""
    ranked = []
    undated = 0
    for revision in revisions:
        undated += revision.effective is None
        ranked.append(((undated, revision.effective or date.min, revision.number), revision))
    return [revision for _, revision in sorted(ranked, key=lambda pair: pair[0])]


def _products(layer: Revision) -> dict[str, Changes]:
    table = layer.changes.get("products")
    items = table.items() if isinstance(table, dict) else ()
    return {root: keys for root, keys in items if isinstance(keys, dict)}


def _defined(layers: list[Revision]) -> set[str]:
    """The products that these revisions bring into being, and do not only change."""
    named = [pair for layer in layers for pair in _products(layer).items()]
    found = {root for root, keys in named if "tick" in keys and "like" not in keys}
    while more := {root for root, keys in named if str(keys.get("like")) in found} - found:
        found |= more
    return found


def _without(layers: list[Revision], roots: set[str]) -> list[Revision]:
    """What is said for every day about a product that begins later waits until it does."""

    def kept(name: str, table: Any) -> Any:
        if name == "products" and isinstance(table, dict):
            return {root: keys for root, keys in table.items() if root not in roots}
        if isinstance(table, list):
            return [
                r for r in table if not isinstance(r, dict) or str(r.get("product")) not in roots
            ]
        return table

    return [
        replace(layer, changes={name: kept(name, table) for name, table in layer.changes.items()})
        for layer in layers
    ]


@dataclass(frozen=True)
class _Layers:
    """Revisions as a key. They are compared as text, because to Python `true` equals `1`."""

    digest: bytes
    revisions: list[Revision] = field(compare=False)

    @classmethod
    def of(cls, revisions: list[Revision]) -> "_Layers":
        text = ascii([(each.number, each.changes) for each in revisions])
        return cls(sha256(text.encode()).digest(), revisions)


@lru_cache(maxsize=16)
def _shared_terms(layers: _Layers) -> Terms:
    """The engine and each partition's rules keep their own rulebook, and all want the same."""
    return _terms(layers.revisions)


def _terms(layers: list[Revision]) -> Terms:
    tables: Changes = {}
    for layer in layers:
        for name, table in layer.changes.items():
            if name == "products" and isinstance(table, dict):
                tables[name] = _lay_products(tables.get(name, {}), table)
            elif isinstance(table, list):
                tables[name] = _lay_rows(name, tables.get(name, []), table)
            else:
                tables[name] = _lay(tables.get(name), table)
    _check_text(tables, "")
    if isinstance(tables.get("products"), dict):
        # A stored revision may have the keys of a site's rule that has since been removed.
        known = set(product_type().__struct_fields__)
        tables["products"] = {
            root: {key: value for key, value in product.items() if key in known}
            for root, product in tables["products"].items()
        }
    tables["version"] = max((layer.number for layer in layers), default=0)
    try:
        return msgspec.convert(tables, terms_type())
    except msgspec.ValidationError as error:
        raise RulebookError(_explain(error, tables)) from None


def _check_text(value: Any, place: str) -> None:
    """Names end up in the database's indexes, which take neither a NUL nor great length."""
    if isinstance(value, dict):
        for key, item in value.items():
            _check_text(key, f"A key of {place or 'the file'}")
            _check_text(item, f"{place}.{key}" if place else key)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _check_text(item, f"{place}[{index}]")
    elif isinstance(value, str):
        if "\0" in value:
            raise RulebookError(f"{place}: holds a NUL character")
        if len(value) > LONGEST_NAME and not place.endswith(".reason"):
            raise RulebookError(f"{place}: longer than {LONGEST_NAME} characters")


def _lay(under: Any, over: Any) -> Any:
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _lay(under.get(key), value) for key, value in over.items()}
    return over


def _lay_products(under: Changes, over: Changes) -> Changes:
    """`like` copies a product as this same revision leaves it, wherever that one is written."""
    laid: Changes = {}

    def lay(root: str, chain: tuple[str, ...]) -> Any:
        if root in laid or root not in over:
            return laid.get(root) or under[root]
        if root in chain:
            circle = " → ".join((*chain[chain.index(root) :], root))
            raise RulebookError(f"products.{root}: like goes round in a circle, {circle}")
        if not isinstance(over[root], dict):
            raise RulebookError(f"products.{root} must be a table")
        keys, base = dict(over[root]), under.get(root, {})
        if "like" in keys:
            like = keys.pop("like")
            if not isinstance(like, str) or (like not in under and like not in over):
                raise RulebookError(f"products.{root}: like = {like!r} is not a product")
            base = lay(like, (*chain, root)) | {"family": root, "name": "", "example": False}
        laid[root] = base | keys | {"root": root}
        laid[root]["family"] = laid[root].get("family") or root
        return laid[root]

    return under | {root: lay(root, ()) for root in over}


def _lay_rows(name: str, under: Any, over: list[Any]) -> list[Any]:
    if not isinstance(under, list) or not all(isinstance(row, dict) for row in over):
        raise RulebookError(f"{name} is written in the wrong form for that table")
    if name not in ROW_KEYS:
        return [*under, *over]
    keyed = {str([row.get(key) or "" for key in ROW_KEYS[name]]): row for row in (*under, *over)}
    return list(keyed.values())


def _explain(error: msgspec.ValidationError, tables: Changes) -> str:
    """msgspec hides which key of a table is at fault, so find it by trying each alone."""
    cause, _, path = str(error).partition(" - at ")
    cause = cause.replace("Object contains unknown field", "unknown key")
    cause = cause.replace("Object missing required field", "missing key")
    path = path.replace("`", "").replace("$.", "")
    if hidden := re.match(r"(\w+)\[\.\.\.\]", path):
        kind = {each.name: each.type for each in msgspec.structs.fields(terms_type())}[hidden[1]]
        for key, value in tables[hidden[1]].items():
            try:
                msgspec.convert({key: value}, kind)
            except msgspec.ValidationError:
                path = path.replace("[...]", f".{key}", 1)
                break
    return f"{path}: {cause}" if path else cause
