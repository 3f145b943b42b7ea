"""Every kind of event, in words."""

from collections.abc import Callable
from typing import Any

from engine import events as e
from engine.rulebook.timetable import Phase
from engine.schedule.weather import SIGNAL_NAMES
from surveillance.markets.replay import order_words
from surveillance.markets.replay.scene import Said, Scene, sentences
from surveillance.screen.formats import hk_date, hk_time, number, signed


def _revised(event: e.Revised, scene: Scene) -> Said:
    revision = event.revision
    dated = f", in force from {hk_date(revision.effective)}" if revision.effective else ""
    return Said("Parameters changed", f"Version {revision.number}{dated}.")


def _interrupted(event: e.Interrupted, scene: Scene) -> Said:
    detail = f"Nobody could send anything until {hk_time(event.until)} on {hk_date(event.until)}."
    return Said("Exchange not running", detail, "warning")


def _listed(event: e.Listed, scene: Scene) -> Said:
    listing = event.listing
    legs = ", ".join(
        f"{'buys' if leg.ratio > 0 else 'sells'} {abs(leg.ratio)} {leg.series}"
        for leg in listing.legs
    )
    last = listing.last_trading_day
    detail = sentences(
        legs and f"Buying one {legs}",
        f"The tick is {number(listing.tick)}",
        f"Its last trading day is {hk_date(last)}" if last else "",
    )
    if listing.tailor_made:
        return Said("Tailor-made combination listed", detail)
    return Said("Listing changed" if event.series in scene.series else "Listed", detail)


def _phase_changed(event: e.PhaseChanged, scene: Scene) -> Said:
    session, hours = event.session, ""
    if session and event.phase not in (Phase.CLOSED, Phase.SUSPENDED):
        hours = f"The session is {hk_time(session.opens)[:5]} to {hk_time(session.closes)[:5]}."
    return Said(f"Phase: {event.phase.label}", hours, "warning" * (event.phase is Phase.SUSPENDED))


def _closed(event: e.Closed, scene: Scene) -> Said:
    return Said(f"End of the {'evening' if event.session.after_hours else 'day'}'s trading")


def _called(event: e.AuctionCalled, scene: Scene) -> Said:
    reference = "There is no reference price"
    if event.reference is not None:
        reference = f"The reference price is {scene.price(event, event.reference)}"
    return Said(
        "Auction called", sentences(f"Orders match at {hk_time(event.matches_at)}", reference)
    )


def _opened(event: e.Opened, scene: Scene) -> Said:
    return Said("Opening price", f"{scene.lot(event, event.quantity, event.price)}.", "info")


def _triggered(event: e.VcmTriggered, scene: Scene) -> Said:
    price, lower, upper = (scene.price(event, p) for p in (event.price, event.lower, event.upper))
    detail = f"A trade at {price} was stopped. Limits are {lower} to {upper} until"
    return Said("VCM triggered", f"{detail} {hk_time(event.until)}.", "high")


def _underlying(event: e.UnderlyingQuoted, scene: Scene) -> Said:
    prices = (("bid", event.bid), ("ask", event.ask), ("last", event.price))
    known = ", ".join(f"{name} {number(price)}" for name, price in prices if price is not None)
    return Said("Underlying share", sentences(known.capitalize() or "No prices"))


def _adjusted(event: e.PositionAdjusted, scene: Scene) -> Said:
    other = event.counterparty and f", from {scene.who(event.counterparty)}"
    return Said("Position adjusted", sentences(f"By {signed(event.quantity)}{other}", event.reason))


def _set(event: e.PositionSet, scene: Scene) -> Said:
    return Said("Position stated", sentences(f"It is {signed(event.quantity)}", event.reason))


def _signal(event: e.SignalChanged, scene: Scene) -> Said:
    state = "is in force" if event.in_force else "has ended"
    return Said("Weather", f"{SIGNAL_NAMES[event.signal]} {state}.", "warning")


def _risk_limits(event: e.RiskLimitsSet, scene: Scene) -> Said:
    order, position = (
        f"{n:,}" if n else "no limit" for n in (event.max_quantity, event.max_position)
    )
    return Said("Risk controls set", f"Largest order: {order}. Largest position: {position}.")


def _kill_switch(event: e.KillSwitched, scene: Scene) -> Said:
    if not event.on:
        return Said("Kill switch off", "The account can enter orders again.")
    detail = sentences(f"Orders cancelled: {event.cancelled:,}", event.reason)
    return Said("Kill switch used", detail, "warning")


WORDING: dict[type[e.Event], Callable[[Any, Scene], Said]] = {
    e.Accepted: order_words.accepted,
    e.Amended: order_words.amended,
    e.Converted: order_words.converted,
    e.Cancelled: order_words.removed,
    e.Inactivated: order_words.removed,
    e.Rejected: order_words.rejected,
    e.Traded: order_words.traded,
    e.TradeStruck: order_words.struck,
    e.BlockRefused: order_words.block_refused,
    e.CombinationFilled: order_words.combination_filled,
    e.TailorMadeRefused: order_words.tailor_made_refused,
    e.NonStandardEntered: order_words.non_standard,
    e.BulletinPosted: order_words.posted,
    e.BulletinRemoved: order_words.taken_down,
    e.Revised: _revised,
    e.DayStarted: lambda event, _: Said("New day", f"{event.day:%A} {hk_date(event.day)}."),
    e.TimePassed: lambda *_: Said("Time passed"),
    e.Interrupted: _interrupted,
    e.Listed: _listed,
    e.PhaseChanged: _phase_changed,
    e.Closed: _closed,
    e.Expired: lambda *_: Said("Expired", "The series is no longer listed."),
    e.BookCleared: lambda *_: Said("Book cleared", "The venue dropped every order."),
    e.AuctionCalled: _called,
    e.Opened: _opened,
    e.VcmTriggered: _triggered,
    e.CoolingOffEnded: lambda *_: Said("Cooling-off ended"),
    e.QuoteRequested: lambda *_: Said("Quote requested"),
    e.UnderlyingQuoted: _underlying,
    e.PositionAdjusted: _adjusted,
    e.PositionSet: _set,
    e.MarketMessage: lambda event, _: Said("Market message", event.text, "warning"),
    e.SignalChanged: _signal,
    e.AccessChanged: lambda event, _: Said("Access changed", event.text, "warning"),
    e.RiskLimitsSet: _risk_limits,
    e.KillSwitched: _kill_switch,
}
