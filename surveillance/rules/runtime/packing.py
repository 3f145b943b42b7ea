"""A rule's attributes as plain data, which MessagePack can hold.

A plain value stands for itself. Anything else is a list that begins with its kind. An object is
its class's name and its attributes by name, so moving a class or adding a field with a default
does not spoil it. Whatever can be shared is numbered as it is met, and afterwards referred to.
"""

from array import array
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cached_property
from types import MethodType
from typing import Any

import msgspec

from engine.book.mirror import Resting, SeriesState
from engine.rulebook.parameters import Parameters
from engine.rulebook.revisions import Rulebook
from surveillance.rules import messages
from surveillance.rules.base import Rule
from surveillance.rules.runtime.classes import Classes, NotStorable

PLAIN = frozenset({type(None), bool, float, str, bytes})
_64_BITS = range(-(2**63), 2**64)

# Each has its kind, and the arguments from which it is made again.
VALUES: dict[type, tuple[str, Callable[[Any], list[Any]]]] = {
    int: ("integer", lambda value: [str(value)]),
    Decimal: ("decimal", lambda value: [str(value)]),
    Fraction: ("fraction", lambda value: [str(value)]),
    date: ("date", lambda value: [value.isoformat()]),
    datetime: ("datetime", lambda value: [value.isoformat()]),
    timedelta: ("timedelta", lambda value: [value.days, value.seconds, value.microseconds]),
    range: ("range", lambda value: [value.start, value.stop, value.step]),
    messages.Message: ("message", lambda value: [messages.stored(value)]),
}
MAPPINGS: dict[type, str] = {dict: "dict", Counter: "counter", OrderedDict: "ordered"}
FACTORIES: dict[str, type] = {
    kind.__name__: kind for kind in (int, list, dict, set, deque, Counter, Decimal, Fraction)
}


def packed(rule: Rule) -> Any:
    """Raises NotStorable."""
    return _Packer(rule).attributes(rule)


class _Packer:
    def __init__(self, rule: Rule) -> None:
        self._view, self._classes = rule.view, Classes(type(rule))
        self._numbers = {id(rule): 0, id(rule.view): 1}
        self._alive: list[object] = []

    def pack(self, value: Any) -> Any:
        kind = type(value)
        if kind in PLAIN or (kind is int and value in _64_BITS):
            return value
        if kind is tuple or kind is frozenset:
            return [kind.__name__, *map(self.pack, value)]
        if (number := self._numbers.get(id(value))) is not None:
            return ["same", number]
        if kind in VALUES:
            name, arguments = VALUES[kind]
            return [name, *arguments(value)]
        return self._of_the_view(value) or self._unshared(value) or self._shared(value)

    def attributes(self, value: object) -> dict[str, Any]:
        slots = (name for kind in type(value).__mro__ for name in vars(kind).get("__slots__", ()))
        names: Iterable[str] = (*getattr(value, "__dict__", ()), *slots)
        return {name: self.pack(getattr(value, name)) for name in names if hasattr(value, name)}

    def _of_the_view(self, value: Any) -> list[Any] | None:
        """The rule must get back the view's own, which goes on changing."""
        view = self._view
        if isinstance(value, Resting | SeriesState | dict):
            return self._places.get(id(value))
        if isinstance(value, Rulebook):
            return ["rulebook", len(value.revisions)]
        return ["terms"] if value is view.terms else None

    @cached_property
    def _places(self) -> dict[int, list[Any]]:
        places: dict[int, list[Any]] = {id(self._view.series): ["books"]}
        for series, book in self._view.series.items():
            places[id(book)], places[id(book.orders)] = ["book", series], ["orders", series]
            places.update({id(order): ["order", series, key] for key, order in book.orders.items()})
        return places

    def _unshared(self, value: Any) -> list[Any] | None:
        if isinstance(value, MethodType):
            return ["method", self.pack(value.__self__), value.__name__]
        if isinstance(value, type):
            return ["class", self._classes.name_of(value)]
        if isinstance(value, Enum):
            return ["enum", self._classes.name_of(type(value)), value.value]
        return None

    def _shared(self, value: Any) -> list[Any]:
        kind, pack = type(value), self.pack
        self._numbers[id(value)] = len(self._numbers)
        self._alive.append(value)  # or its id could be given to another
        if kind is list or kind is set:
            return [kind.__name__, *map(pack, value)]
        if kind is deque:
            return ["deque", value.maxlen, *map(pack, value)]
        if kind is array:
            return ["array", value.typecode, value.tolist()]
        if kind in MAPPINGS:
            return [MAPPINGS[kind], *self._items(value)]
        if kind is defaultdict:
            factory = value.default_factory
            ours = factory not in FACTORIES.values()
            name = self._classes.name_of(factory) if ours else factory.__name__
            return ["defaultdict", name, *self._items(value)]
        name = self._classes.name_of(kind)
        if isinstance(value, Parameters):
            return ["parameters", name, msgspec.json.encode(value)]
        if fields := getattr(kind, "__struct_fields__", None) or getattr(kind, "_fields", None):
            return ["record", name, {field: pack(getattr(value, field)) for field in fields}]
        if isinstance(value, dict | list | set | deque | str | int):
            raise NotStorable(f"{kind.__name__} is a subclass of a built-in container or value")
        if "__reduce__" in vars(kind):
            return ["made", name, *map(pack, value.__reduce__()[1])]
        return ["object", name, self.attributes(value)]

    def _items(self, mapping: dict[Any, Any]) -> list[Any]:
        return [self.pack(part) for item in mapping.items() for part in item]
