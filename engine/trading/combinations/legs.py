"""The `legs` column: "buy 5 CUSG7 @ 6.8500; sell 10 CUSH7 @ 6.8700", prices optional."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from engine.book.market import Market
from engine.commands import Side
from engine.rulebook.series import Leg
from engine.state.exchange import ExchangeState, Refusal
from engine.trading import checks

_LEG = re.compile(
    r"(buy|sell)\s+(\d{1,18})\s+([^\s@]+)(?:\s*@\s*(\d{1,30}(?:\.\d{1,30})?))?", re.I | re.A
)


class WrittenLeg(NamedTuple):
    side: Side
    quantity: int
    series: str
    price: Decimal | None = None


class LegOrder(NamedTuple):
    market: Market
    side: Side
    quantity: int
    price: int
    """0 where legs have no prices."""

    @property
    def bought(self) -> int:
        return self.quantity if self.side == "buy" else -self.quantity


def parse(text: str) -> list[WrittenLeg]:
    """Raises ValueError, naming the leg at fault."""
    legs = []
    for number, part in enumerate(text.strip().removesuffix(";").split(";"), 1):
        found = _LEG.fullmatch(part.strip())
        if found is None:
            raise ValueError(
                f"Leg {number} is not written like 'buy 5 CUSG7' or 'sell 5 CUSH7 @ 6.87'"
            )
        side: Side = "buy" if found[1].lower() == "buy" else "sell"
        price = Decimal(found[4]) if found[4] else None
        legs.append(WrittenLeg(side, int(found[2]), found[3], price))
    return legs


def as_text(legs: Iterable[Leg]) -> str:
    return "; ".join(
        f"{'buy' if leg.ratio > 0 else 'sell'} {abs(leg.ratio)} {leg.series}" for leg in legs
    )


def read(state: ExchangeState, text: str, priced: bool, what: str) -> list[LegOrder]:
    """Legs in different series of one family, all trading now, nearest month first."""
    try:
        written = parse(text)
    except ValueError as error:
        raise Refusal(str(error)) from None
    legs = []
    for side, quantity, series, price in written:
        market = state.outright(series)
        checks.check_trading(market, what)
        checks.check_countable(quantity)
        if priced != (price is not None):
            raise Refusal(f"The leg in {series} {'needs a' if priced else 'cannot have a'} price")
        ticks = 0 if price is None else checks.to_ticks(market, price)
        legs.append(LegOrder(market, side, quantity, ticks))
    if len({leg.market.series for leg in legs}) < len(legs):
        raise Refusal("A series cannot be in more than one leg")
    if len({leg.market.listing.family for leg in legs}) > 1:
        raise Refusal("The legs must be in one product family")
    return sorted(legs, key=_place)


def ratios(legs: Iterable[LegOrder], sign: int = 1) -> tuple[Leg, ...]:
    return tuple(Leg(leg.market.series, leg.bought * sign) for leg in legs)


def check_orders(state: ExchangeState, legs: list[LegOrder], account: str) -> None:
    """Each leg as an order. A position cap sees what the legs in a product come to together."""
    for leg in legs:
        price, pending = leg.price or None, others_bought(legs, leg)
        checks.check_order(state, leg.market, account, leg.side, price, leg.quantity, None, pending)


def others_bought(legs: list[LegOrder], leg: LegOrder) -> int:
    root = leg.market.listing.root
    return sum(other.bought for other in legs if other.market.listing.root == root) - leg.bought


def _place(leg: LegOrder) -> tuple[str, Decimal, str]:
    listing = leg.market.listing
    return str(listing.month), listing.strike or Decimal(0), listing.series
