"""Trades as the pages list and export them."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Q, QuerySet

from engine.clock import DAY, at
from surveillance.journal.models import Feed
from surveillance.markets.models import Series, Trade
from surveillance.screen.downloads import Cell
from surveillance.screen.formats import hk_time, local

HEADER = (
    "Time (Hong Kong)", "Exact time", "Trade date", "Series", "Trade", "Kind", "Price", "Quantity",
    "Buyer", "Buy order", "Seller", "Sell order", "Incoming side", "Struck out (Hong Kong)",
    "Why struck out",
)  # fmt: skip


def of_series(series: Series) -> QuerySet[Trade]:
    own = Trade.objects.filter(partition=series.partition_id, series=series.series)
    return own.order_by("time", "position")


def closing(series: Series) -> Trade | None:
    """Where to show a series that is not live, since at its very end its orders have lapsed."""
    return None if series.partition.feed.is_live else of_series(series).last()


def of_accounts(feed: Feed, accounts: Collection[str]) -> QuerySet[Trade]:
    own = Q(buy_account__in=accounts) | Q(sell_account__in=accounts)
    return Trade.objects.filter(own, partition__feed=feed).order_by("time", "partition", "position")


def on(day: date, trades: QuerySet[Trade]) -> QuerySet[Trade]:
    """By the Hong Kong calendar, whatever the trade date."""
    return trades.filter(time__gte=at(day), time__lt=at(day) + DAY)


def rows(trades: QuerySet[Trade]) -> Iterator[tuple[Cell, ...]]:
    kinds = dict(Trade.Kind.choices)
    for trade in trades.iterator():
        yield (
            local(trade.time),
            hk_time(trade.time, 9),
            trade.trade_date,
            trade.series,
            trade.trade_id,
            kinds[trade.kind],
            trade.price,
            trade.quantity,
            trade.buy_account,
            trade.buy_order,
            trade.sell_account,
            trade.sell_order,
            trade.aggressor.capitalize(),
            None if trade.struck_at is None else local(trade.struck_at),
            trade.struck_reason,
        )
