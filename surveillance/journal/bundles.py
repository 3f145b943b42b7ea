"""Many participants' requests in one instruction, so that they share its round trips and commit."""

import msgspec

from surveillance.journal.codec import AnyCommand, Outcome
from surveillance.journal.enquiry import OpenOrders

ANSWER_CHANNEL = "harbourwatch_answers"
"""The PostgreSQL channel on which web processes hear of an answered bundle or a new report."""
PARTICIPANT = "participant "
"""A participant's name as a sender is this, followed by its code."""


class Request(msgspec.Struct, array_like=True, gc=False):
    """Commands to be carried out together, or an enquiry."""

    sender: str
    key: str = ""
    commands: list[AnyCommand] = []
    as_list: bool = False
    """It was written as a list, and so its reply is one."""
    streamed: bool = False
    """It came on a socket."""
    enquiry: list[str] | None = None
    """The accounts whose orders are wanted."""


class Answer(msgspec.Struct, array_like=True, gc=False):
    cursor: int = 0
    """Where the sender's outbox ended, before the reports that the request itself caused."""


class Done(Answer, tag="done"):
    outcomes: list[Outcome] = []


class Found(Answer, tag="found"):
    orders: OpenOrders = msgspec.field(default_factory=lambda: OpenOrders([], []))


class Conflict(Answer, tag="conflict"):
    """The key was used for different commands."""


class Failed(Answer, tag="failed"):
    """The engine failed on it."""


class NotReached(Answer, tag="not_reached"):
    """It was not carried out, and never will be."""


REQUESTS = msgspec.msgpack.Decoder(list[Request])
ANSWERS = msgspec.msgpack.Decoder(list[Done | Found | Conflict | Failed | NotReached])
