"""What a participant is told: its own side of each event, and never a counterparty."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

import msgspec

from engine import events
from engine.clock import isoformat
from surveillance.gateway.caller import Caller
from surveillance.journal.codec import Outcome
from surveillance.journal.enquiry import OpenOrders
from surveillance.journal.outbox import Report

# Only what is listed here leaves the exchange, so a new field or event tells nobody anything.
_SHOWN: dict[type[events.Event], tuple[str, ...]] = {
    events.Accepted: ("side", "price", "quantity", "validity"),
    events.Amended: ("side", "price", "quantity", "keeps_priority"),
    events.Cancelled: ("quantity", "cause", "reason"),
    events.Inactivated: ("cause", "reason"),
    events.Rejected: ("reason",),
    events.CombinationFilled: ("side", "price", "quantity"),
    events.QuoteRequested: (),
    events.BulletinPosted: ("legs", "price"),
    events.BulletinRemoved: ("reason",),
    events.RiskLimitsSet: ("max_quantity", "max_position"),
    events.KillSwitched: ("on", "cancelled"),
}

# Everything in one turn of the engine has the same time.
_time = lru_cache(maxsize=16)(isoformat)


def reply(caller: Caller, outcome: Outcome) -> dict[str, Any]:
    shown = [line for event in outcome.events for line in _lines(caller, event, outcome.ticks)]
    reasons = [line["reason"] for line in shown if line["event"] == "rejected"]
    return {
        "position": outcome.position,
        "time": _time(outcome.time),
        "status": "rejected" if reasons else "accepted",
        "reason": reasons[0] if reasons else None,
        "events": shown,
    }


def reported(caller: Caller, report: Report) -> dict[str, Any] | None:
    """None if the account is no longer the caller's."""
    event = report.event
    series = getattr(getattr(event, "trade", event), "series", "")
    for line in _lines(caller, event, {series: report.tick} if report.tick else {}):
        if report.side in (None, line.get("side")):
            line.pop("reason", None)  # It may be an officer's own note.
            return {"time": _time(event.time), **line}
    return None


def open_orders(caller: Caller, found: OpenOrders) -> dict[str, Any]:
    listed: dict[str, Any] = msgspec.to_builtins(found)
    for order in listed["orders"]:
        order["order_id"] = caller.own_id(order["order_id"])
    return listed


def _lines(
    caller: Caller, event: events.Event, ticks: dict[str, Decimal]
) -> Iterator[dict[str, Any]]:
    if isinstance(event, events.Traded):
        yield from _own_sides(caller, "traded", event, ticks)
    elif isinstance(event, events.TradeStruck):
        yield from _own_sides(caller, "trade_struck", event.trade, ticks)
    elif type(event) in _SHOWN and getattr(event, "account", "") in caller.accounts:
        if getattr(event, "bait_of", "") or getattr(event, "cause", "") == "bait":
            return
        tag, names = _shown(type(event))
        line = {"event": tag}
        for name in names:
            line[name] = getattr(event, name)
        if "order_id" in line:
            line["order_id"] = caller.own_id(line["order_id"])
        if "reason" in line:
            line["reason"] = caller.own_words(line["reason"])
        if line.get("price") is not None:
            line["price"] = _price(ticks, line["series"], line["price"])
        yield line


@cache
def _shown(kind: type[events.Event]) -> tuple[Any, list[str]]:
    names = ("series", "order_id", "account", *_SHOWN[kind])
    return kind.__struct_config__.tag, [name for name in names if name in kind.__struct_fields__]


def _own_sides(
    caller: Caller, name: str, trade: events.Traded, ticks: dict[str, Decimal]
) -> Iterator[dict[str, Any]]:
    for side, account, order_id in (
        ("buy", trade.buy_account, trade.buy_order),
        ("sell", trade.sell_account, trade.sell_order),
    ):
        if account in caller.accounts:
            yield {
                "event": name,
                "series": trade.series,
                "order_id": caller.own_id(order_id),
                "account": account,
                "side": side,
                "price": _price(ticks, trade.series, trade.price),
                "quantity": trade.quantity,
                "trade_id": trade.trade_id,
            }


def _price(ticks: dict[str, Decimal], series: str, price: int) -> str | None:
    return f"{price * ticks[series]:f}" if series in ticks else None
