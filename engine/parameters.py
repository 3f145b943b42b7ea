"""How a parameter describes itself, so that forms and docs need no list of their own."""

from decimal import Decimal

from msgspec import Meta, Struct

ASSUMED = "Our assumption"
PUBLISHED = "HKEX's public pages"

_SMALLEST, _LARGEST = Decimal("1e-12"), 10**12


class Parameters(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a market file. A misspelt key is an error, never a silent default."""

    def require_not_negative(self) -> None:
        for name in self.__struct_fields__:
            value = getattr(self, name)
            if isinstance(value, Decimal) and not value.is_finite():
                raise ValueError(f"{name} must be a number")
            if isinstance(value, int | Decimal) and value < 0:
                raise ValueError(f"{name} cannot be negative")
            if isinstance(value, int | Decimal) and value and not _SMALLEST <= value <= _LARGEST:
                raise ValueError(f"{name} is out of range")


def about(group: str, title: str, unit: str = "", source: str = "", note: str = "") -> Meta:
    return Meta(
        title=title, description=note, extra={"group": group, "unit": unit, "source": source}
    )
