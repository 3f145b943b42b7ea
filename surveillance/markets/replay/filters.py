"""Which events concern a series, an order or some accounts."""

from collections.abc import Collection

from engine import events as e
from surveillance.markets.replay.event_log import EventFilter
from surveillance.rules.recorders.replay import MARKET_WIDE


def orders_in(event: e.Event) -> list[str]:
    return _named(event, "order_id", "buy_order", "sell_order")


def accounts_in(event: e.Event) -> list[str]:
    return _named(event, "account", "counterparty", "buy_account", "sell_account")


def _named(event: e.Event, *fields: str) -> list[str]:
    about = event.trade if isinstance(event, e.TradeStruck) else event
    return [value for field in fields if (value := getattr(about, field, None))]


def _tags(*kinds: type[e.Event]) -> list[str]:
    return [str(kind.__struct_config__.tag) for kind in kinds]


def of_series(series: str, root: str) -> EventFilter:
    """With its underlying share's prices, which come under the root, and what concerns all."""
    own, wide = (series, root), frozenset(MARKET_WIDE)
    return EventFilter(
        lambda event: getattr(event, "series", None) in own or type(event) in wide,
        (*own, ""),
        (*own, *_tags(*MARKET_WIDE)),
    )


def of_trades(series: str) -> EventFilter:
    kinds = (e.Traded, e.CombinationFilled)
    return EventFilter(
        lambda event: isinstance(event, kinds) and event.series == series,
        (series,),
        tuple(_tags(*kinds)),
    )


def of_accounts(series: str, accounts: Collection[str]) -> EventFilter:
    def keeps(event: e.Event) -> bool:
        if getattr(event, "series", None) != series:
            return False
        return any(account in accounts for account in accounts_in(event))

    return EventFilter(keeps, (series,), tuple(accounts))


def of_order(order_id: str) -> EventFilter:
    """In any series of the family, since a spread order trades in its legs."""
    return EventFilter(lambda event: order_id in orders_in(event), texts=(order_id,))
