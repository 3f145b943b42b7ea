"""A poll of a participant's trades, at a cost that does not grow with the history."""

from collections.abc import Collection

from surveillance.journal.models import Feed
from surveillance.markets.models import Trade
from surveillance.pipeline.progress import stored_until

# One short walk along an index for each account and side. A single condition for them all would
# have PostgreSQL fetch and sort every later trade of the participant's, for each page.
_SIDE = """
    SELECT own.* FROM unnest(%(accounts)s::text[]) AS account, LATERAL (
        SELECT * FROM markets_trade
        WHERE {side}_account = account AND {side}_account <> '' AND trade_id > %(after)s
          AND partition_id = ANY(%(partitions)s::bigint[]) AND time < %(until)s {struck}
        ORDER BY trade_id LIMIT %(limit)s
    ) AS own
"""
_STRUCK = {None: "", True: "AND struck", False: "AND NOT struck"}


def after(accounts: Collection[str], trade_id: int, limit: int, struck: bool | None) -> list[Trade]:
    feed = Feed.objects.live()
    if feed is None:
        return []
    sides = (_SIDE.format(side=side, struck=_STRUCK[struck]) for side in ("buy", "sell"))
    values = {
        "accounts": list(accounts),
        "after": trade_id,
        "partitions": list(feed.partitions.values_list("pk", flat=True)),
        # Each family is stored at its own pace, and `after` must step over no slower one's.
        "until": stored_until(feed),
        "limit": limit,
    }
    query = f"{' UNION '.join(sides)} ORDER BY trade_id LIMIT %(limit)s"
    return list(Trade.objects.raw(query, values))
