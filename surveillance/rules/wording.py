"""Phrases that several rules use."""

from decimal import ROUND_DOWN, Decimal

from surveillance.rules.messages import Message


def move(price: int, base: int) -> Message:
    """How far `price` is from `base`, as "4.13% above". Cut, so it never overstates."""
    exact = Decimal(abs(price - base) * 100) / (abs(base) or 1)
    percent = str(exact.quantize(Decimal("0.01"), ROUND_DOWN))
    if price < base:
        return Message("{percent}% below", percent=percent)
    return Message("{percent}% above", percent=percent)


def count(number: int, noun: str) -> str:
    """For text that stays in English. An alert's wording uses `messages.plural`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
