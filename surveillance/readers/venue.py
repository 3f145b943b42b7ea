"""What the readers of already-matched files share.

They give the engine's own events, but priced in billionths; the relay turns those into ticks.
"""

from decimal import Decimal

from engine.clock import SECOND
from surveillance.readers import maximums
from surveillance.readers.row_count import RowFault, printable
from surveillance.readers.values import tidy

BILLION = SECOND

_LARGEST = 2**62


def billionths(price: Decimal, cell: str) -> int:
    if abs(price) * BILLION > _LARGEST:
        raise RowFault(cell, "The price is too large to record")
    scaled = price * BILLION
    if scaled != scaled.to_integral_value():
        raise RowFault(cell, "The price has more than nine decimals")
    return int(scaled)


def quantity(number: int, cell: str) -> int:
    if not 0 <= number <= maximums.QUANTITY:
        raise RowFault(cell, "The quantity is negative or too large")
    return number


def symbol(cell: str) -> str:
    code = tidy(cell)
    if not 0 < len(code) <= maximums.SYMBOL_LENGTH or printable(code) != code:
        raise RowFault(cell, "The symbol is blank, too long or not text")
    return code
