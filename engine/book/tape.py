"""A series' recent trades, kept so that an error trade can be struck out."""

from collections import deque
from collections.abc import Iterator

from engine.events import SETS_PRICE, Traded


class Tape:
    __slots__ = ("earlier", "trades")

    def __init__(self) -> None:
        self.trades: deque[Traded] = deque()
        """Those that stand, oldest first."""
        self.earlier: Traded | None = None
        """The last before them that set a price."""

    def forget_until(self, time: int) -> None:
        trades = self.trades
        while trades and trades[0].time <= time:
            if (old := trades.popleft()).kind in SETS_PRICE:
                self.earlier = old

    def remove(self, trade: Traded) -> bool:
        """Whether it was there."""
        for back, each in enumerate(reversed(self.trades), 1):
            if each.trade_id == trade.trade_id:
                del self.trades[-back]
                return True
        return False

    def prices(self) -> Iterator[Traded]:
        """The trades that set a price, newest first."""
        yield from (trade for trade in reversed(self.trades) if trade.kind in SETS_PRICE)
        if self.earlier is not None:
            yield self.earlier
