"""What the FIX reader remembers from one file, or one part of a growing log, to the next."""

from itertools import islice
from typing import TypeVar

from msgspec import Struct

from engine.commands import Side
from engine.events import Traded

Key = TypeVar("Key")
Value = TypeVar("Value")

REMEMBERED = 250_000
"""So many of the latest reports, of the latest fills and of the live orders are kept."""
_NAMESAKES = 500


class Order(Struct, array_like=True, gc=False):
    order_id: str
    series: str
    side: Side
    account: str
    price: int | None
    quantity: int
    """Left to fill."""
    filled: int
    time: int
    """Of the latest report on it."""
    senders: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


class Fill(Struct, array_like=True, gc=False):
    """The firm's side of one execution, as it was first reported."""

    series: str
    side: Side | None
    price: int
    quantity: int
    account: str
    order_id: str
    client_order_id: str
    filled: int | None
    time: int
    exact: bool
    """The time is a TransactTime."""
    trade: int
    """Its key in `FixMemory.trades`."""
    names: tuple[str, ...] = ()
    told: tuple[tuple[str, str, str], ...] = ()
    """The sender, the message type and the ExecID of each report of it."""
    outright: bool = False
    """Nothing has shown it to be a spread, or a leg of one."""


class Half(Struct, array_like=True, gc=False):
    """A fill whose other side may be the firm's too."""

    time: int
    trade: int


class LoneLeg(Struct, array_like=True, gc=False):
    """A leg that has come in a summary or in a report of its own, but not yet in both."""

    time: int
    in_summary: bool
    account: str
    fill: int
    """Its key in `FixMemory.fills`."""


class FixMemory(Struct):
    sequences: dict[str, int] = {}
    """By session, the MsgSeqNum that is due next."""
    instruments: dict[str, str] = {}
    """Series, by sender and SecurityID."""
    seen: dict[int, tuple[int, str]] = {}
    """The time and the session of each report but a fill, by its digest."""

    orders: dict[int, Order] = {}
    order_names: dict[str, tuple[int, ...]] = {}
    last_order: int = 0

    fills: dict[int, Fill] = {}
    fill_names: dict[str, tuple[int, ...]] = {}
    last_fill: int = 0
    trades: dict[int, Traded] = {}
    """As they stand now, so without those that were busted."""
    halves: dict[str, list[Half]] = {}

    summaries: list[tuple[int, tuple[str, ...]]] = []
    """The time and the links of each spread's fill whose legs are still to come."""
    leg_links: dict[str, int] = {}
    spread_orders: dict[str, tuple[int, str]] = {}
    """The time and the account of each order's latest summary."""
    lone_legs: dict[str, list[LoneLeg]] = {}
    """By series, price and quantity."""


def surplus(table: dict[Key, Value]) -> list[Key]:
    """The oldest keys of a table that is too full. Many at once, as finding the first is slow."""
    return list(islice(table, 1 + REMEMBERED // 50)) if len(table) > REMEMBERED * 1.02 else []


def index(names: dict[str, tuple[int, ...]], name: str, number: int) -> None:
    # A venue that gives everything one id must not make each look-up longer than the last.
    names[name] = (*names.get(name, ())[-_NAMESAKES:], number)


def unindex(names: dict[str, tuple[int, ...]], name: str, number: int) -> None:
    if rest := tuple(other for other in names.pop(name, ()) if other != number):
        names[name] = rest
