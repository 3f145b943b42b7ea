"""The state of one series on the exchange."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from engine.book.orders import BookSide, Order
from engine.book.tape import Tape
from engine.book.vcm import Monitor
from engine.clock import MINUTE, SECOND, to_date
from engine.commands import Side
from engine.events import SETS_PRICE, Traded
from engine.rulebook.products import Product
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase, Session

# Not rules of the exchange: they keep every price and every sum of quantities inside 64 bits.
MAX_TICKS = 10**12
MAX_QUANTITY = 10**9


class PriceLimits(NamedTuple):
    """Bids above `upper` and asks below `lower` are refused."""

    lower: int
    upper: int
    name: str


class Market:
    """After changing `product`, `phase`, `limits`, `legs` or `spreads`, call `review`."""

    __slots__ = (
        "asks",
        "bids",
        "inactive",
        "keeps",
        "largest",
        "last_day_price",
        "last_price",
        "legs",
        "limits",
        "listing",
        "phase",
        "plain",
        "positions",
        "previous_close",
        "product",
        "quotes",
        "scheduled",
        "series",
        "session",
        "spreads",
        "tape",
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
        self.scheduled = Phase.CLOSED
        """The phase that it would be in if it were not suspended."""
        self.session: Session | None = None
        self.vcm = Monitor(product)
        self.tape = Tape()
        self.limits: PriceLimits | None = None
        self.previous_close: int | None = None
        self.last_price: int | None = None
        self.last_day_price: int | None = None
        """The last trade in a day session since the previous close."""
        self.positions: defaultdict[str, int] = defaultdict(int)
        self.legs: tuple[tuple[Market, int], ...] = ()
        """For a combination, each leg's market and ratio."""
        self.spreads: list[Market] = []
        """The standard spreads that have this series as a leg."""
        self.ticks: dict[str, int] = {}
        """Prices found to be on the tick, by their text: Decimals are slow to divide or hash."""
        self.review()

    def review(self) -> None:
        """Work out what lets an ordinary order skip the full checks."""
        self.largest = min(self.product.max_order_quantity or MAX_QUANTITY, MAX_QUANTITY)
        product = self.product
        self.keeps = max(
            product.strike_out_minutes * MINUTE, (product.vcm_reference_seconds + 1) * SECOND
        )
        """How long a trade stays on the tape."""
        self.plain = (
            self.phase is Phase.TRADING and self.limits is None and not (self.legs or self.spreads)
        )

    def limit(self, limits: PriceLimits | None) -> None:
        self.limits = limits
        self.review()

    @property
    def trade_date(self) -> date:
        return date.min if self.session is None else self.session.trade_date

    def side(self, side: Side) -> BookSide:
        return self.bids if side == "buy" else self.asks

    def orders(self) -> list[Order]:
        """Every live order, inactive ones too."""
        return [*self.bids, *self.asks, *self.inactive.values()]

    def printed(self, time: int, price: int) -> None:
        """Note the price of a trade, already on the tape, that sets the last price."""
        self.last_price = price
        if self.session is not None and not self.session.after_hours:
            self.last_day_price = price
        self.vcm.record(time, price)
        if self.tape.trades[0].time <= time - self.keeps:
            self.tape.forget_until(time - self.keeps)

    def register(self, trade: Traded) -> None:
        self.positions[trade.buy_account] += trade.quantity
        self.positions[trade.sell_account] -= trade.quantity
        self.tape.trades.append(trade)
        self.tape.forget_until(trade.time - self.keeps)

    def strike(self, trade: Traded, now: int) -> tuple[Traded | None, bool]:
        """Undo a trade. Returns `before` and `was_last`, as its event gives them."""
        self.positions[trade.buy_account] -= trade.quantity
        self.positions[trade.sell_account] += trade.quantity
        if not self.tape.remove(trade) or trade.kind not in SETS_PRICE:
            return None, False
        before = next((t for t in self.tape.prices() if t.trade_id < trade.trade_id), None)
        was_last = next(self.tape.prices(), None) is before
        if was_last:
            self._go_back(trade, before)
        self._retrace(now)
        return before, was_last

    def _go_back(self, last: Traded, before: Traded | None) -> None:
        self.last_price = before.price if before else None
        evening = self.session and self.session.after_hours and last.time >= self.session.opens
        if self.last_day_price is not None:
            today = before and to_date(before.time) == to_date(last.time)
            self.last_day_price = self.last_price if today else None
        elif self.previous_close == last.price and not evening:
            self.previous_close = self.last_price  # The day has closed on it.

    def _retrace(self, now: int) -> None:
        """The VCM's reference is a valid trade, so give it again those that it may still need."""
        if self.session is None:
            return
        opens, needed = self.session.opens, []
        for trade in self.tape.prices():
            lead = self.product.matching_minutes * MINUTE if trade.kind == "auction" else 0
            if trade.time < opens - lead:
                break
            needed.append(trade)
            if trade.time <= now - (self.product.vcm_reference_seconds + 1) * SECOND:
                break
        self.vcm.forget()
        for trade in reversed(needed):
            self.vcm.record(trade.time, trade.price)

    def close_day(self) -> None:
        self.quotes.clear()
        if self.last_day_price is not None:
            self.previous_close, self.last_day_price = self.last_day_price, None

    def allows(self, time: int, side: Side, price: int) -> bool:
        """Whether a combination's leg may trade in this book at this price."""
        band, limits = self.vcm.band(time), self.limits
        return (
            0 < price < MAX_TICKS
            and (band is None or band.lower <= price <= band.upper)
            and (
                limits is None
                or (price <= limits.upper if side == "buy" else price >= limits.lower)
            )
        )

    def format_price(self, ticks: int) -> str:
        return self.listing.format_price(ticks)
