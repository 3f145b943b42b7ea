"""A request on its way through a web process, and the response that it ends with."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from surveillance.access.models import Token
from surveillance.gateway.caller import Caller
from surveillance.gateway.replies import open_orders, reply
from surveillance.gateway.schemas import Request as CommandModel
from surveillance.journal import bundles
from surveillance.journal.bundles import PARTICIPANT, Answer, Request

LARGEST_BODY = 1_000_000


class Response(NamedTuple):
    """The same over HTTP and on the socket."""

    status: int
    body: Any


def refusal(status: int, detail: object) -> Response:
    return Response(status, {"detail": detail})


def unavailable(cause: str) -> Response:
    return refusal(503, f"{cause} Nothing was carried out; try again.")


REVOKED = refusal(401, "Unauthorized")
TOO_LARGE = refusal(413, f"The request is over {LARGEST_BODY:,} bytes. Send smaller batches.")
NO_ENGINE = unavailable("The engine is not answering.")
NO_DATABASE = unavailable("The database is not answering.")
BUSY = unavailable("The server is too busy.")
UNKNOWN = refusal(
    504,
    "The request reached the engine's inbox, but no answer came. It may have been carried out. "
    "Send it again with the same key to find out.",
)
_KEY_REUSED = refusal(409, "This Idempotency-Key was used for different commands.")
_FAULT = refusal(500, "The engine failed on this request and carried none out.")


@dataclass(slots=True)
class Ticket:
    token: Token
    request: Request
    response: Response | None = None
    cursor: int = 0
    """The sender's reports up to this one came before the response."""
    deliver: Callable[["Ticket"], None] = lambda ticket: None
    made_at: float = field(default_factory=time.monotonic)

    @property
    def size(self) -> int:
        return len(self.request.commands) or 1


class Waiting:
    """Senders take turns when there is not room for all, so that one's flood delays no other."""

    def __init__(self) -> None:
        self._queues: dict[str, deque[tuple[int, Ticket]]] = {}
        self._arrivals = count()

    def __bool__(self) -> bool:
        return bool(self._queues)

    def add(self, ticket: Ticket) -> None:
        queue = self._queues.setdefault(ticket.request.sender, deque())
        queue.append((next(self._arrivals), ticket))

    def take(self, commands: int) -> list[Ticket]:
        """About so many commands' tickets, in the order that they came."""
        taken = []
        while self._queues and commands > 0:
            sender = next(iter(self._queues))
            queue = self._queues.pop(sender)
            taken.append(queue.popleft())
            commands -= taken[-1][1].size
            if queue:
                self._queues[sender] = queue
        return [ticket for _, ticket in sorted(taken)]


def sender_of(token: Token) -> str:
    return PARTICIPANT + token.participant


def ticket_for(
    token: Token, key: str, body: CommandModel | list[CommandModel], streamed: bool = False
) -> Ticket:
    commands = [each.command() for each in body] if isinstance(body, list) else [body.command()]
    return Ticket(token, Request(sender_of(token), key, commands, isinstance(body, list), streamed))


def response_to(caller: Caller, answer: Answer, as_list: bool) -> Response:
    if isinstance(answer, bundles.Done):
        replies = [reply(caller, outcome) for outcome in answer.outcomes]
        return Response(200, replies if as_list else replies[0])
    if isinstance(answer, bundles.Found):
        return Response(200, open_orders(caller, answer.orders))
    return _KEY_REUSED if isinstance(answer, bundles.Conflict) else _FAULT
