"""What each account delivers or pays when a series expires (Currency Regulations 013 to 018)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from engine.rulebook.position_limits import settlement_price
from surveillance.journal.models import Feed
from surveillance.positions.models import Contract, Position
from surveillance.reference.revisions import rulebook


@dataclass(frozen=True, slots=True)
class Amounts:
    """What the account receives, negative if it pays. None where it cannot be worked out."""

    position: Position
    contracted_value: Decimal | None
    settlement_value: Decimal | None
    delivered: Decimal | None
    cash: Decimal | None


def price_of(feed: Feed, contract: Contract) -> Decimal | None:
    """An import keeps the terms that it came with."""
    if feed.stands_apart:
        price: Decimal | None = contract.price
        return price
    terms = rulebook().on(date.max)
    return settlement_price(terms.settlement_prices, contract.root, contract.month)


def amounts(contract: Contract, price: Decimal | None) -> list[Amounts]:
    positions = Position.objects.filter(
        partition=contract.partition_id, series=contract.series, month=contract.month
    )
    if contract.delivered_currency or contract.right:
        positions = positions.exclude(quantity=0)
    else:
        # Every contract is settled against its own price, so one closed out still counts.
        positions = positions.exclude(quantity=0, contracted=0)
    return [
        _amounts(contract, row, price) for row in positions.order_by("holder", "account", "client")
    ]


def _amounts(contract: Contract, position: Position, price: Decimal | None) -> Amounts:
    size = position.quantity * contract.multiplier
    value = None if price is None else size * _worth(contract, price)
    if contract.delivered_currency:
        cash = None if value is None else 0 - value
        return Amounts(position, None, _money(value), _money(size), _money(cash))
    if contract.right:  # Its premium changed hands when it traded.
        return Amounts(position, None, _money(value), None, _money(value))
    paid = None if position.contracted is None else position.contracted * contract.multiplier
    cash = None if value is None or paid is None else value - paid
    return Amounts(position, _money(paid), _money(value), None, _money(cash))


def _worth(contract: Contract, price: Decimal) -> Decimal:
    if contract.strike is None:
        return price
    above: Decimal = price - contract.strike
    return max(above if contract.right == "call" else -above, Decimal(0))


def _money(amount: Decimal | None) -> Decimal | None:
    return None if amount is None else Decimal(f"{amount:.2f}") + 0
