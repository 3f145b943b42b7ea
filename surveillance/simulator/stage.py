"""What an agent sees and uses when its cue comes.

Agents remember nothing. They read the exchange's state afresh at each cue, so they need no saved
state, and whatever an officer or an admin did meanwhile is simply how they find the market.
"""

from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import Any, NamedTuple

from engine.book.market import Market
from engine.book.orders import Order
from engine.commands import Amend, Cancel, Command, New, Side
from engine.rulebook.timetable import Phase
from engine.state.exchange import ExchangeState
from surveillance.simulator import prices

MILLISECOND = 1_000_000
SIDES: tuple[Side, Side] = ("buy", "sell")
OTHER: dict[Side, Side] = {"buy": "sell", "sell": "buy"}
SIGN: dict[Side, int] = {"buy": 1, "sell": -1}

_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"

Commands = Iterator[Command]
"""Each is carried out before the next is asked for, so an agent sees what it has done."""


class Stage:
    """One moment of the market. No two stages are in the same millisecond."""

    def __init__(self, state: ExchangeState, time: int, seed: int) -> None:
        self.state, self.time, self.seed = state, time, seed
        self.terms = state.schedule.terms
        self.random = Random(f"{seed}/{time}")
        self._orders = 0

    def order_id(self) -> str:
        """It spells the time, so it is never used again, after a restart either."""
        self._orders += 1
        moment = self.time // MILLISECOND
        stamp = "".join(_DIGITS[moment >> shift & 31] for shift in range(35, -1, -5))
        return f"{stamp}-{self._orders}"

    def markets(self, root: str) -> list[Market]:
        """A product's series, nearest month first."""
        found = [m for m in self.state.markets.values() if m.listing.root == root and not m.legs]
        return sorted(found, key=lambda market: market.listing.rank)

    def trading(self, root: str) -> list[Market]:
        return [market for market in self.markets(root) if market.phase is Phase.TRADING]

    def fair(self, market: Market) -> int:
        return prices.fair(market.listing, self.time, self.seed)

    def new(
        self, market: Market, account: str, side: Side, ticks: int, quantity: int, **more: Any
    ) -> New:
        price = market.listing.price(max(ticks, 1))
        quantity = min(quantity, market.largest)
        return New(
            self.time, market.series, self.order_id(), account, side, price, quantity, **more
        )

    def amend(self, market: Market, order: Order, ticks: int) -> Amend:
        price = market.listing.price(max(ticks, 1))
        return Amend(self.time, order.series, order.order_id, order.account, price)

    def cancel(self, order: Order) -> Cancel:
        return Cancel(self.time, order.series, order.order_id, order.account)


Act = Callable[[Stage], Iterable[Command]]


class Cue(NamedTuple):
    time: int
    """A whole number of milliseconds."""
    act: Act


def every(random: Random, start: int, end: int, interval: int) -> Iterator[int]:
    """Irregular times from `start` until `end`, at least half an interval apart."""
    time = start + random.randrange(200, 2000) * MILLISECOND
    while time < end:
        yield time
        time += int(interval * random.uniform(0.5, 1.5)) // MILLISECOND * MILLISECOND
