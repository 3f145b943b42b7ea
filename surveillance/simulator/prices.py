"""What each contract is worth: a function of the time alone, so a restart carries straight on.

A price is a level plus waves of noise of several lengths. Unlike a random walk it stays near its
level however long the demo runs.
"""

import math
from functools import lru_cache
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from engine.clock import DAY, HOUR, MINUTE, at
from engine.rulebook.series import Listing


class Asset(NamedTuple):
    level: float
    volatility: float
    """About the most that it moves in an ordinary day, as a fraction."""
    carry: float
    """A year's premium of a future over the spot price."""
    follows: str
    """Assets that follow the same thing mostly move together."""


_ASSETS = {
    "HSI": Asset(25_800, 0.010, 0.015, "shares"),
    "HHI": Asset(9_150, 0.011, 0.015, "shares"),
    "HKB": Asset(104, 0.008, 0.02, "shares"),
    "TCH": Asset(605, 0.013, 0.03, "shares"),
    "CUS": Asset(7.08, 0.0016, -0.02, "dollar"),
    "GDU": Asset(132, 0.007, 0.04, "gold"),
    "GDR": Asset(935, 0.007, 0.02, "gold"),
    "LUC": Asset(10_700, 0.008, 0.01, "copper"),
    "XUS": Asset(100, 0.006, 0.04, "abroad"),
    "XKR": Asset(10_000, 0.007, 0.03, "abroad"),
}
_PRICED_FROM = {"MHI": "HSI", "MCH": "HHI", "OUS": "XUS", "OKR": "XKR"}
ROOTS = (*_ASSETS, *_PRICED_FROM)

# Each wave's length and height. The long ones ignore the seed, so that a restart with another
# seed does not make the market jump.
_LONG_WAVES = ((40 * DAY, 4.0), (6 * DAY, 2.0), (DAY, 0.9))
_SHORT_WAVES = ((3 * HOUR, 0.5), (35 * MINUTE, 0.22), (6 * MINUTE, 0.08), (MINUTE, 0.025))
_SHARED = 0.75
_YEAR = 365 * DAY
_OPTION_VOLATILITY = 0.25
_CHEAPEST_OPTION = 12
_NORMAL = NormalDist()


@lru_cache(maxsize=64)
def spot(root: str, time: int, seed: int) -> float:
    name = _PRICED_FROM.get(root, root)
    asset = _ASSETS[name]
    move = _SHARED * _noise(asset.follows, time, seed) + (1 - _SHARED) * _noise(name, time, seed)
    return asset.level * math.exp(asset.volatility * move)


def fair(listing: Listing, time: int, seed: int) -> int:
    """In ticks."""
    expires = at(listing.last_trading_day, "16:00") if listing.last_trading_day else time
    years = max(expires - time, HOUR) / _YEAR
    carry = _ASSETS[_PRICED_FROM.get(listing.root, listing.root)].carry
    forward, tick = spot(listing.root, time, seed) * math.exp(carry * years), float(listing.tick)
    if listing.strike is None:
        return max(round(forward / tick), 1)
    premium = _black(forward, float(listing.strike), years, listing.right == "call")
    return max(round(premium / tick), _CHEAPEST_OPTION)


def _black(forward: float, strike: float, years: float, is_call: bool) -> float:
    deviation = _OPTION_VOLATILITY * math.sqrt(years)
    d = math.log(forward / strike) / deviation + deviation / 2 if strike > 0 else math.inf
    call = forward * _NORMAL.cdf(d) - strike * _NORMAL.cdf(d - deviation)
    return call if is_call else call - forward + strike


def _noise(name: str, time: int, seed: int) -> float:
    total = 0.0
    for waves, key in ((_LONG_WAVES, 0), (_SHORT_WAVES, seed)):
        for length, height in waves:
            knot, past = divmod(time, length)
            start, end = _knot(name, length, knot, key), _knot(name, length, knot + 1, key)
            total += height * (start + (end - start) * past / length)
    return total


@lru_cache(maxsize=1024)
def _knot(name: str, length: int, knot: int, seed: int) -> float:
    return Random(f"{name}/{length}/{knot}/{seed}").uniform(-1, 1)
