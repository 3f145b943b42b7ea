"""One maker's duty in one series: whether it is quoting, and whether it has to be."""

from collections import Counter
from dataclasses import dataclass, field

from engine.clock import NEVER, SECOND
from engine.commands import Side
from engine.rulebook.maker_schemes import Scheme
from engine.rulebook.series import Listing
from surveillance.rules.makers import phrases, spans
from surveillance.rules.makers.diary import Sheet
from surveillance.rules.makers.orders import Orders, Prices, quoted, stands
from surveillance.rules.makers.records import Cause, SeriesDay
from surveillance.rules.makers.spans import Span
from surveillance.rules.makers.standard import Standard
from surveillance.rules.makers.wording import seconds


@dataclass(slots=True)
class Underlying:
    """Shared by a maker's duties in one product."""

    moves: int = 0
    prices: dict[str, object] = field(default_factory=dict)
    """The share's by its root, or each future's by its series."""

    def see(self, source: str, price: object) -> None:
        if price != self.prices.get(source):
            self.prices[source] = price
            self.moves += 1


@dataclass(slots=True)
class Quote:
    bid: Prices
    ask: Prices
    size: int
    since: int
    moves: int
    excused: bool = False
    self_filled: Orders = field(default_factory=Orders)
    """What the maker's own trading has taken from it."""


class Duty:
    """Orders are judged as they stand at the end of an instant, so that the two sides of a
    quote, or a cancel and its replacement, count as one change. Each mode is a subclass.
    """

    def __init__(
        self, listing: Listing, scheme: Scheme, standard: Standard, underlying: Underlying
    ) -> None:
        self.listing, self.scheme, self.standard = listing, scheme, standard
        self.underlying = underlying
        self.orders = Orders()
        self.quote: Quote | None = None
        self.cause: Cause = "no_quote"
        self.detail = ""
        """With `cause`, what is wrong while there is no quote."""
        self.since = 0
        """When it began to quote as it does now, or to be out for this cause."""
        self.sheet: Sheet | None = None
        """Set only in obliged time."""
        self.obliged_since = 0
        self.window: Span | None = None
        self.waived: list[Span] = []
        self.absent = False
        self.forfeited = False
        """Time that had been counted in the maker's favour has just been lost."""
        self.due = NEVER
        self._grace = 0

    def settle(self, now: int) -> None:
        orders, size, old = self.orders, self.standard.size, self.quote
        bid, ask = quoted(orders.bids, size), quoted(orders.asks, size)
        good = bid and ask and -ask.quoted - bid.quoted <= self.standard.widest(bid.quoted)
        if old is not None:
            kept = stands(orders.bids, old.bid, bid, old.size) and stands(
                orders.asks, old.ask, ask, old.size
            )
            if kept and good:
                return
            self._quote_ended(now, old, pulled=not kept)
        elif good or self._fault(bid, ask) != self.cause:
            self._gap_ended(now)
        else:
            return
        self.since = now
        if good and bid and ask:
            self.quote = Quote(bid, ask, size, now, self.underlying.moves)
            self._quote_began(now)
        else:
            self.quote, self.cause = None, self._fault(bid, ask)
            self.detail = self._describe(bid, ask)

    def take(
        self, now: int, order_id: str, quantity: int, excuses: bool, shrinks: bool = True
    ) -> None:
        """A fill, or a cancellation by the exchange, takes contracts from one of its orders.

        If it `excuses`, it does so only by leaving the quote under the least size, and only if it
        would have done so without the maker's trades with itself.
        """
        orders = self.orders
        side, price, before = orders.by_id[order_id]
        if excuses:
            self.settle(now)  # The quote was there to be hit, if only for this instant.
        elif self.quote is not None and price is not None:
            self.quote.self_filled.put(f"{order_id}/{before}", side, price, quantity)
        orders.put(order_id, side, price, before - quantity)
        if excuses and self.quote is not None and not self._stands(self.quote, side):
            self.excuse(now)
        if not shrinks:
            orders.put(order_id, side, price, before)

    def excuse(self, now: int) -> None:
        """A fill, the exchange or the session's end frees the maker from the keep time."""
        if self.quote is not None:
            self.quote.excused = True

    def interrupt(self, now: int) -> None:
        self.excuse(now)

    def oblige(self, now: int, sheet: Sheet) -> None:
        self.sheet, self.obliged_since = sheet, now

    def release(self, now: int) -> None:
        if self.sheet is not None:
            spans.extend(self.sheet.periods, self.obliged_since, now)
            self.sheet.finish_gap()
            self.sheet.diary.changed = True
            self.sheet = None

    def tick(self, now: int) -> int:
        """Act on the time, and say when to be called again."""
        raise NotImplementedError

    def snapshot(self, sheet: Sheet, now: int) -> SeriesDay:
        return sheet.snapshot((self.obliged_since, now))

    def _quote_began(self, now: int) -> None:
        raise NotImplementedError

    def _quote_ended(self, now: int, quote: Quote, pulled: bool) -> None:
        raise NotImplementedError

    def _gap_ended(self, now: int) -> None:
        pass

    def _stands(self, quote: Quote, side: Side) -> bool:
        levels = Counter(self.orders.levels(side)) + Counter(quote.self_filled.levels(side))
        was = quote.bid if side == "buy" else quote.ask
        return stands(levels, was, quoted(levels, self.standard.size), quote.size)

    def _replace_by(self, now: int, moves: int) -> int | None:
        """If a move in the underlying excuses this change, when the new quote must be in.

        Until then further changes are part of the same one, as when the sides move in turn.
        """
        if self.scheme.move_excuses and moves != self.underlying.moves:
            self._grace = now + self.scheme.replace_seconds * SECOND
        return self._grace if now <= self._grace else None

    def _fault(self, bid: Prices | None, ask: Prices | None) -> Cause:
        if bid and ask:
            return "too_wide"
        if self.orders.bids and self.orders.asks:
            return "too_small"
        return "one_side" if self.orders.bids or self.orders.asks else "no_quote"

    def _describe(self, bid: Prices | None, ask: Prices | None) -> str:
        orders, price = self.orders, self.listing.format_price
        if bid and ask:
            return phrases.TOO_WIDE(
                bid=price(bid.quoted),
                ask=price(-ask.quoted),
                spread=price(-ask.quoted - bid.quoted),
                widest=price(self.standard.widest(bid.quoted)),
            )
        if self.cause == "too_small":
            return phrases.TOO_SMALL(
                bids=sum(orders.bids.values()),
                asks=sum(orders.asks.values()),
                size=self.standard.size,
            )
        return phrases.NO_ASK() if orders.bids else phrases.NO_BID() if orders.asks else ""

    def _kept_for(self, held: int) -> str:
        keep = seconds(self.standard.keep)
        return phrases.KEPT(held=seconds(held), keep=keep)
