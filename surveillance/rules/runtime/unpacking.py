"""The reverse of `packing`. It makes only the engine's and the rule's own classes."""

import dataclasses
from array import array
from collections import defaultdict, deque
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from types import MethodType
from typing import Any

import msgspec

from engine.rulebook.revisions import Rulebook
from surveillance.rules import messages
from surveillance.rules.base import Rule
from surveillance.rules.runtime.classes import Classes, NotStorable
from surveillance.rules.runtime.packing import FACTORIES, MAPPINGS

_VALUES: dict[str, Callable[..., Any]] = {
    "integer": int,
    "decimal": Decimal,
    "fraction": Fraction,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "timedelta": timedelta,
    "range": range,
    "message": messages.restored,
}
_MAPPINGS = {name: kind for kind, name in MAPPINGS.items()}


def unpacked(rule: Rule, data: dict[str, Any]) -> dict[str, Any]:
    """The attributes for `rule`, by name. If this code cannot read them, any error may come."""
    return _Unpacker(rule).fields(data)


class _Unpacker:
    def __init__(self, rule: Rule) -> None:
        self._view, self._classes = rule.view, Classes(type(rule))
        self._shared: list[Any] = [rule, rule.view]

    def fields(self, data: dict[str, Any]) -> dict[str, Any]:
        return {name: self.unpack(value) for name, value in data.items()}

    def unpack(self, data: Any) -> Any:
        if type(data) is not list:
            return data
        kind, *rest = data
        view = self._view
        match kind:
            case "tuple":
                return tuple(map(self.unpack, rest))
            case "frozenset":
                return frozenset(map(self.unpack, rest))
            case "same":
                return self._shared[rest[0]]
            case "books":
                return view.series
            case "book":
                return view.series[rest[0]]
            case "orders":
                return view.series[rest[0]].orders
            case "order":
                return view.series[rest[0]].orders[rest[1]]
            case "terms":
                return view.terms
            case "rulebook":
                revisions = view.rulebook.revisions
                return (
                    view.rulebook if rest[0] == len(revisions) else Rulebook(revisions[: rest[0]])
                )
            case "method":
                return self._method(self.unpack(rest[0]), rest[1])
            case "class":
                return self._classes.named(rest[0])
            case "enum":
                return self._classes.named(rest[0])(rest[1])
        return _VALUES[kind](*rest) if kind in _VALUES else self._make_shared(kind, rest)

    def _make_shared(self, kind: str, rest: list[Any]) -> Any:
        """A container or object is numbered before it is filled, since it may hold itself."""
        number = len(self._shared)
        self._shared.append(None)

        def keep(value: Any) -> Any:
            self._shared[number] = value
            return value

        match kind:
            case "list":
                keep([]).extend(map(self.unpack, rest))
            case "set":
                keep(set()).update(map(self.unpack, rest))
            case "deque":
                keep(deque(maxlen=rest[0])).extend(map(self.unpack, rest[1:]))
            case "array":
                keep(array(rest[0], rest[1]))
            case "defaultdict":
                factory = FACTORIES.get(rest[0]) or self._classes.named(rest[0])
                self._fill(keep(defaultdict(factory)), rest[1:])
            case "parameters":
                keep(_parameters(self._classes.named(rest[0]), rest[1]))
            case "record":
                keep(_record(self._classes.named(rest[0]), self.fields(rest[1])))
            case "made":
                keep(self._classes.named(rest[0])(*map(self.unpack, rest[1:])))
            case "object":
                made = keep(object.__new__(self._classes.named(rest[0])))
                for name, value in (_defaults(type(made)) | self.fields(rest[1])).items():
                    object.__setattr__(made, name, value)
            case _:
                self._fill(keep(_MAPPINGS[kind]()), rest)
        return self._shared[number]

    def _fill(self, mapping: dict[Any, Any], items: list[Any]) -> None:
        parts = map(self.unpack, items)
        for key in parts:
            mapping[key] = next(parts)

    @staticmethod
    def _method(owner: object, name: str) -> MethodType:
        method = getattr(owner, name)
        if name.startswith("__") or not isinstance(method, MethodType):
            raise NotStorable(f"{name} is not an ordinary method")
        return method


def _known(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    fields = getattr(kind, "__struct_fields__", None) or kind._fields
    return {name: values[name] for name in fields if name in values}


def _record(kind: Any, values: dict[str, Any]) -> Any:
    return kind(**_known(kind, values))


def _parameters(kind: Any, text: bytes) -> Any:
    return msgspec.convert(_known(kind, msgspec.json.decode(text)), kind, str_keys=True)


def _defaults(kind: type) -> dict[str, Any]:
    """For the fields that a dataclass has gained since it was stored."""
    values = {}
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if field.default is not dataclasses.MISSING:
            values[field.name] = field.default
        elif field.default_factory is not dataclasses.MISSING:
            values[field.name] = field.default_factory()
    return values
