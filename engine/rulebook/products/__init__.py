"""A product's parameters. The exchange's own figures are in data/rulebook.toml.

A default here is what a product gets when its market file says nothing: the mechanism is off,
or has the timing that every shipped product shares. A limit of 0 means that there is none.
"""

from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from engine.rulebook.parameters import Parameters, joined
from engine.rulebook.products.contract import Contract, Expiry, ProductClass
from engine.rulebook.products.fees import Fees
from engine.rulebook.products.hours import Hours, PreOpen
from engine.rulebook.products.orders import Combinations, Orders, Strategy
from engine.rulebook.products.positions import Positions
from engine.rulebook.products.vcm import Vcm
from engine.rulebook.products.weather import Weather

__all__ = ["Expiry", "Product", "ProductClass", "Strategy"]

# A Struct cannot inherit fields from several bases, so only the type checker is told that it does.
if TYPE_CHECKING:

    class _Parts(
        Contract,
        Hours,
        PreOpen,
        Orders,
        Combinations,
        Weather,
        Vcm,
        Positions,
        Fees,
        frozen=True,
        kw_only=True,
    ):
        pass

else:
    _Parts = joined(
        "_Parts",
        Parameters,
        (Contract, Hours, PreOpen, Orders, Combinations, Weather, Vcm, Positions, Fees),
        __name__,
    )


class Product(_Parts, frozen=True, kw_only=True):
    """The keys that the exchange uses. Each surveillance rule adds its own: see `extended`."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)
