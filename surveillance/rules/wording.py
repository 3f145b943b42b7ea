"""Figures as alerts spell them."""

from decimal import ROUND_DOWN, Decimal


def move(price: int, base: int) -> str:
    """How far `price` is from `base`, as "4.13% above". Cut, so it never overstates."""
    percent = Decimal(abs(price - base) * 100) / (abs(base) or 1)
    return (
        f"{percent.quantize(Decimal('0.01'), ROUND_DOWN)}% {'below' if price < base else 'above'}"
    )


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
