"""The state, and what must be kept in mind between one past event and the next."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import Any

from engine.book.orders import Order
from engine.commands import Amend, Command, New
from engine.events import Event, Traded
from engine.state.exchange import ExchangeState

Effects = dict[type[Event], Callable[["Past", Any], None]]


class Past:
    def __init__(self, state: ExchangeState, commands: Iterable[Command]) -> None:
        self.state = state
        self.orders: dict[tuple[str, str], Order] = {
            (order.series, order.order_id): order for order in state.orders.values()
        }
        """By series as well as id: the journal keeps no order between two families' events."""
        self.legs: list[Traded] = []
        """The trades of the latest combination or strategy, or the latest single trade."""
        self.first_listed: dict[str, int] = {}
        """When each root that is new in these events was listed."""
        self.unclaimed: set[str] = set()
        """Tailor-made combinations whose first order, which says who made them, is to come."""
        self._commands: defaultdict[tuple[int, str], deque[New | Amend]] = defaultdict(deque)
        for command in commands:
            if isinstance(command, New | Amend):
                self._commands[command.time, command.order_id].append(command)

    def command_for(self, order_id: str, kind: type[New] | type[Amend]) -> Any:
        """The command of that kind that this instant's next event on the order answers, if any."""
        waiting = self._commands.get((self.state.now, order_id), deque())
        command = next((each for each in waiting if type(each) is kind), None)
        if command is not None:
            waiting.remove(command)
        return command


def nothing(past: Past, event: Event) -> None:
    """For an event that tells of something and changes no state."""
