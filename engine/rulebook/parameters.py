"""How a parameter describes itself, so that forms and docs need no list of their own."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Self, cast

from msgspec import NODEFAULT, Meta, Struct, defstruct
from msgspec.structs import fields

ASSUMED = "Our assumption"
PUBLISHED = "HKEX's public pages"
CLOCK = r"([01]\d|2[0-3]):[0-5]\d"

_DAY = {"_minutes": 1440, "_seconds": 86_400}
_NUMBERS = (int, Decimal)
_SMALLEST, _LARGEST = Decimal("1e-12"), 10**12


class Parameters(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a market file. A misspelt key is an error, never a silent default."""

    def require_not_negative(self) -> None:
        for name in self.__struct_fields__:
            value = getattr(self, name)
            if not isinstance(value, _NUMBERS):
                continue
            if isinstance(value, Decimal) and not value.is_finite():
                raise ValueError(f"{name} must be a number")
            if value < 0:
                raise ValueError(f"{name} cannot be negative")
            if value and not _SMALLEST <= value <= _LARGEST:
                raise ValueError(f"{name} is out of range")


class Part(Parameters, frozen=True, kw_only=True):
    """Some of a product's keys. Only its fields and its `__post_init__` reach the product."""

    @classmethod
    def of(cls, product: Parameters) -> Self:
        """The product's values for these keys, or the defaults if no listed rule declares them."""
        return cast(Self, product) if hasattr(product, cls.__struct_fields__[0]) else cls()


def joined(name: str, base: type[Parameters], parts: Sequence[type[Part]], module: str) -> Any:
    """A subclass of `base` with every part's fields and checks."""
    checks = [each.__post_init__ for each in (base, *parts) if hasattr(each, "__post_init__")]
    keys = [key for each in (base, *parts) for key in each.__struct_fields__]
    lengths = [(key, day) for key in keys for unit, day in _DAY.items() if key.endswith(unit)]

    def check(self: Parameters) -> None:
        self.require_not_negative()
        for key, day in lengths:
            if getattr(self, key) > day:
                raise ValueError(f"{key} cannot be more than a day")
        for each in checks:
            each(self)

    declared: list[Any] = [
        (field.name, field.type, *([] if field.default is NODEFAULT else [field.default]))
        for part in parts
        for field in fields(part)
    ]
    return defstruct(
        name, declared, bases=(base,), module=module, namespace={"__post_init__": check},
        frozen=True, kw_only=True,
    )  # fmt: skip


def require_above_zero(table: Parameters, *keys: str) -> None:
    for key in keys:
        if not getattr(table, key):
            raise ValueError(f"{key} must be above zero")


def require_percent(table: Parameters, *keys: str) -> None:
    for key in keys:
        if getattr(table, key) >= 100:
            raise ValueError(f"{key} must be under 100")


def about(group: str, title: str, unit: str = "", source: str = "", note: str = "") -> Meta:
    return Meta(
        title=title, description=note, extra={"group": group, "unit": unit, "source": source}
    )
