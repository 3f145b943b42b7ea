"""The engine's answer to an intervention, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

from engine.commands import Command, ExchangeCancel
from engine.events import AccessChanged, Cancelled, Inactivated, MarketMessage, Rejected
from surveillance.control.models import Status
from surveillance.journal.codec import Outcome
from surveillance.rules.wording import count

NO_ENGINE = (
    "The engine did not answer, so the request was withdrawn. Nothing was done, and nothing will "
    "be when the engine is back."
)
FAULT = "The engine failed on the request and carried out none of it."


def read(commands: Sequence[Command], outcomes: Sequence[Outcome]) -> tuple[Status, str]:
    refused, sentences = 0, list[str]()
    for command, outcome in zip(commands, outcomes, strict=True):
        refusals = [f"{event.reason}." for event in outcome.events if isinstance(event, Rejected)]
        refused += bool(refusals)
        sentences += refusals or _effects(command, outcome)
    status = Status.PARTLY if refused else Status.DONE
    return Status.REFUSED if refused == len(commands) else status, " ".join(
        dict.fromkeys(sentences)
    )


def _effects(command: Command, outcome: Outcome) -> Iterator[str]:
    if isinstance(command, ExchangeCancel):
        price = "the opening price" if command.price is None else f"{command.price:,f}"
        yield f"Order {command.order_id}, for {command.quantity:,} at {price}, is cancelled."
        return
    for event in outcome.events:
        if isinstance(event, MarketMessage) and event.topic == "staff" and event.standing:
            yield f"Message {event.subject} is showing: “{event.text}”"
        elif isinstance(event, MarketMessage | AccessChanged):
            yield event.text
    fates = Counter(
        "cancelled" if isinstance(event, Cancelled) else "made inactive"
        for event in outcome.events
        if isinstance(event, Cancelled | Inactivated) and event.cause != "bait"
    )
    for fate, orders in fates.items():
        yield f"{count(orders, 'order')} {fate}."
