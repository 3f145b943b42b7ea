"""What is in force now, each with the ways to end it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engine.events import AccessChanged, MarketMessage
from surveillance.control.market import SIGNALS, LiveMarket
from surveillance.rules.messages import Message


class Measure(NamedTuple):
    kind: str
    subject: str
    since: int
    remedies: Mapping[str, str]
    """Each action that ends or changes it, with its button's label."""
    target: str = ""
    note: str = ""
    until: int | None = None


def measures(market: LiveMarket) -> Iterator[Measure]:
    for message in market.standing:
        yield _announced(market, message)
    for event in market.restrictions:
        yield _restriction(market.participant(event.participant), event)
    for switch in market.kill_switches():
        note = Message("The participant set it, and only the participant can lift it")
        yield Measure(
            Message("Kill switch"),
            Message("Account {account}", account=switch.account),
            switch.time,
            {},
            note=note,
        )


def _announced(market: LiveMarket, message: MarketMessage) -> Measure:
    code, time = message.subject, message.time
    if message.topic == "weather":
        name = next(name for kind, name in SIGNALS.items() if kind == code)
        return Measure(Message("Weather"), name, time, {"signal-off": Message("Lower")}, code)
    if message.topic == "staff":
        return Measure(
            Message("Message"), message.text, time, {"message-off": Message("Take down")}, code
        )
    name = market.contract(code)
    if message.until is None:
        return Measure(Message("Suspended"), name, time, {"resume": Message("Resume")}, code)
    remedies = {"resume": Message("Change the notice"), "suspend": Message("Call off")}
    return Measure(
        Message("Suspended"), name, time, remedies, code, Message("Resumes in"), message.until
    )


def _restriction(name: str, event: AccessChanged) -> Measure:
    code, time = event.participant, event.time
    if event.access == "cut_off":
        return Measure(Message("Cut off"), name, time, {"reconnect": Message("Restore")}, code)
    if event.access == "throttled":
        remedies = {"throttle": Message("Adjust"), "reconnect": Message("Restore")}
        note = Message("At most {count} a second", count=event.per_second)
        return Measure(Message("Throttled"), name, time, remedies, code, note)
    remedies = {"site-keep": Message("Keep orders"), "site-cancel": Message("Cancel orders")}
    return Measure(
        Message("Site failure"),
        name,
        time,
        remedies,
        code,
        Message("Orders go inactive in"),
        event.until,
    )
