"""The state of one series on the exchange."""

from decimal import Decimal
from typing import NamedTuple

from engine.book import BookSide, Order
from engine.commands import Side
from engine.products import Product
from engine.series import Listing
from engine.timetable import Phase, Session
from engine.vcm import Monitor


class PriceLimits(NamedTuple):
    """Bids above `upper` and asks below `lower` are refused."""

    lower: int
    upper: int
    name: str


class Market:
    __slots__ = (
        "asks",
        "bids",
        "inactive",
        "last_day_price",
        "last_price",
        "limits",
        "listing",
        "phase",
        "previous_close",
        "product",
        "quotes",
        "series",
        "session",
        "ticks",
        "vcm",
    )

    def __init__(self, listing: Listing, product: Product) -> None:
        self.series = listing.series
        self.listing = listing
        self.product = product
        self.bids, self.asks = BookSide(1), BookSide(-1)
        self.inactive: dict[str, Order] = {}
        self.quotes: dict[tuple[str, Side], Order] = {}
        self.phase = Phase.CLOSED
        self.session: Session | None = None
        self.vcm = Monitor(product)
        self.limits: PriceLimits | None = None
        self.previous_close: int | None = None
        self.last_price: int | None = None
        self.last_day_price: int | None = None
        """The last trade in a day session since the previous close."""
        self.ticks: dict[Decimal, int] = {}
        """Prices already found to be on the tick, since dividing Decimals is slow."""

    def side(self, side: Side) -> BookSide:
        return self.bids if side == "buy" else self.asks

    def orders(self) -> list[Order]:
        """Every live order, inactive ones too."""
        return [*self.bids, *self.asks, *self.inactive.values()]

    def spell(self, ticks: int) -> str:
        return f"{self.listing.price(ticks):f}"
