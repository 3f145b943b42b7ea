"""The engine's answer to an intervention, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from engine.commands import Command, ExchangeCancel
from engine.events import (
    AccessChanged,
    Cancelled,
    Inactivated,
    MarketMessage,
    Rejected,
    TradeStruck,
)
from surveillance.control.models import Status
from surveillance.journal.codec import Outcome
from surveillance.rules.messages import Message, joined, plural

NO_ENGINE = Message(
    "The engine did not answer, so the request was withdrawn. Nothing was done, and nothing will "
    "be when the engine is back."
)
FAULT = Message("The engine failed on the request and carried out none of it.")


def read(commands: Sequence[Command], outcomes: Sequence[Outcome]) -> tuple[Status, str]:
    refused, sentences = 0, list[str]()
    for command, outcome in zip(commands, outcomes, strict=True):
        refusals = [f"{event.reason}." for event in outcome.events if isinstance(event, Rejected)]
        refused += bool(refusals)
        sentences += refusals or _effects(command, outcome)
    answer = joined(dict.fromkeys(sentences))
    if refused == len(commands):
        return Status.REFUSED, answer
    return Status.PARTLY if refused else Status.DONE, answer


def _effects(command: Command, outcome: Outcome) -> Iterator[str]:
    if isinstance(command, ExchangeCancel):
        yield Message(
            "Order {order}, for {quantity} at {price}, is cancelled.",
            order=command.order_id,
            quantity=command.quantity or 0,
            price=Message("the opening price") if command.price is None else f"{command.price:,f}",
        )
        return
    struck = sum(isinstance(event, TradeStruck) for event in outcome.events)
    for event in outcome.events:
        if isinstance(event, MarketMessage) and event.topic == "staff" and event.standing:
            yield Message(
                "Message {number} is showing: “{text}”", number=event.subject, text=event.text
            )
        elif isinstance(event, MarketMessage) and struck:
            yield plural(
                "{series}: {count} trade is struck out.",
                "{series}: {count} trades are struck out.",
                struck,
                series=event.subject,
            )
        elif isinstance(event, MarketMessage | AccessChanged):
            yield event.text
    fates = Counter(
        type(event)
        for event in outcome.events
        if isinstance(event, Cancelled | Inactivated) and event.cause != "bait"
    )
    if count := fates[Cancelled]:
        yield plural("{count} order cancelled.", "{count} orders cancelled.", count)
    if count := fates[Inactivated]:
        yield plural("{count} order made inactive.", "{count} orders made inactive.", count)
