"""What is in force now, each with the ways to end it."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.events import AccessChanged, MarketMessage
from surveillance.control.market import SIGNALS, LiveMarket


class Measure(NamedTuple):
    kind: str
    subject: str
    since: int
    remedies: dict[str, str]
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
        note = "The participant set it, and only the participant can lift it"
        yield Measure("Kill switch", f"Account {switch.account}", switch.time, {}, note=note)


def _announced(market: LiveMarket, message: MarketMessage) -> Measure:
    code, time = message.subject, message.time
    if message.topic == "weather":
        name = next(name for kind, name in SIGNALS.items() if kind == code)
        return Measure("Weather", name, time, {"signal-off": "Lower"}, code)
    if message.topic == "staff":
        return Measure("Message", message.text, time, {"message-off": "Take down"}, code)
    name = market.contract(code)
    if message.until is None:
        return Measure("Suspended", name, time, {"resume": "Resume"}, code)
    remedies = {"resume": "Change the notice", "suspend": "Call off"}
    return Measure("Suspended", name, time, remedies, code, "Resumes in", message.until)


def _restriction(name: str, event: AccessChanged) -> Measure:
    code, time = event.participant, event.time
    if event.access == "cut_off":
        return Measure("Cut off", name, time, {"reconnect": "Restore"}, code)
    if event.access == "throttled":
        remedies = {"throttle": "Change", "reconnect": "Restore"}
        note = f"At most {event.per_second:,} a second"
        return Measure("Throttled", name, time, remedies, code, note)
    remedies = {"site-keep": "Keep orders", "site-cancel": "Cancel orders"}
    return Measure("Site failure", name, time, remedies, code, "Orders go inactive in", event.until)
