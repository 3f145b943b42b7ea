"""Every kind of event, in words."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _

from engine import events as e
from engine.rulebook.timetable import Phase
from surveillance.markets.phases import phase_name
from surveillance.markets.replay import order_words
from surveillance.markets.replay.scene import Said, Scene, sentences
from surveillance.rules.wording import weekday
from surveillance.screen.formats import hk_date, hk_time, number, signed
from surveillance.screen.language import said


def _revised(event: e.Revised, scene: Scene) -> Said:
    number, since = event.revision.number, event.revision.effective
    detail = _("Version {number}, in force from {day}") if since else _("Version {number}")
    return Said(
        _("Parameters changed"), sentences(detail.format(number=number, day=hk_date(since)))
    )


def _interrupted(event: e.Interrupted, scene: Scene) -> Said:
    detail = _("Nobody could send anything until {time} on {day}.").format(
        time=hk_time(event.until), day=hk_date(event.until)
    )
    return Said(_("Exchange not running"), detail, "warning")


def _listed(event: e.Listed, scene: Scene) -> Said:
    listing = event.listing
    legs = ", ".join(
        (_("buys {count} {series}") if leg.ratio > 0 else _("sells {count} {series}")).format(
            count=abs(leg.ratio), series=leg.series
        )
        for leg in listing.legs
    )
    last = listing.last_trading_day
    detail = sentences(
        legs and _("Buying one {legs}").format(legs=legs),
        _("The tick is {tick}").format(tick=number(listing.tick)),
        _("Its last trading day is {day}").format(day=hk_date(last)) if last else "",
    )
    if listing.tailor_made:
        return Said(_("Tailor-made combination listed"), detail)
    return Said(_("Listing changed") if event.series in scene.series else _("Listed"), detail)


def _phase_changed(event: e.PhaseChanged, scene: Scene) -> Said:
    session, hours = event.session, ""
    if session and event.phase not in (Phase.CLOSED, Phase.SUSPENDED):
        hours = _("The session is {opens} to {closes}.").format(
            opens=hk_time(session.opens)[:5], closes=hk_time(session.closes)[:5]
        )
    what = _("Phase: {phase}").format(phase=phase_name(event.phase))
    return Said(what, hours, "warning" * (event.phase is Phase.SUSPENDED))


def _closed(event: e.Closed, scene: Scene) -> Said:
    if event.session.after_hours:
        return Said(_("End of the evening's trading"))
    return Said(_("End of the day's trading"))


def _day_started(event: e.DayStarted, scene: Scene) -> Said:
    return Said(_("New day"), sentences(f"{said(weekday(event.day))} {hk_date(event.day)}"))


def _called(event: e.AuctionCalled, scene: Scene) -> Said:
    reference = _("There is no reference price")
    if event.reference is not None:
        price = scene.price(event, event.reference)
        reference = _("The reference price is {price}").format(price=price)
    matching = _("Orders match at {time}").format(time=hk_time(event.matches_at))
    return Said(_("Auction called"), sentences(matching, reference))


def _opened(event: e.Opened, scene: Scene) -> Said:
    return Said(
        _("Opening price"), sentences(scene.lot(event, event.quantity, event.price)), "info"
    )


def _triggered(event: e.VcmTriggered, scene: Scene) -> Said:
    prices = {
        name: scene.price(event, getattr(event, name)) for name in ("price", "lower", "upper")
    }
    detail = _("A trade at {price} was stopped. Limits are {lower} to {upper} until {time}.")
    return Said(_("VCM triggered"), detail.format(time=hk_time(event.until), **prices), "high")


def _underlying(event: e.UnderlyingQuoted, scene: Scene) -> Said:
    prices = ((_("Bid"), event.bid), (_("Ask"), event.ask), (_("Last"), event.price))
    known = ", ".join(f"{name} {number(price)}" for name, price in prices if price is not None)
    return Said(_("Underlying share"), sentences(known.capitalize() or _("No prices")))


def _adjusted(event: e.PositionAdjusted, scene: Scene) -> Said:
    words = _("By {change}, from {who}") if event.counterparty else _("By {change}")
    change = words.format(change=signed(event.quantity), who=scene.who(event.counterparty))
    return Said(_("Position adjusted"), sentences(change, event.reason))


def _set(event: e.PositionSet, scene: Scene) -> Said:
    position = _("It is {position}").format(position=signed(event.quantity))
    return Said(_("Position stated"), sentences(position, event.reason))


def _signal(event: e.SignalChanged, scene: Scene) -> Said:
    signals = {
        "typhoon": _("Typhoon signal 8 or above"),
        "rainstorm": _("The black rainstorm warning"),
        "extreme": _("The extreme conditions announcement"),
    }
    words = _("{signal} is in force.") if event.in_force else _("{signal} has ended.")
    return Said(_("Weather"), words.format(signal=signals[event.signal]), "warning")


def _risk_limits(event: e.RiskLimitsSet, scene: Scene) -> Said:
    order, position = (
        f"{n:,}" if n else _("no limit") for n in (event.max_quantity, event.max_position)
    )
    detail = _("Largest order: {order}. Largest position: {position}.")
    return Said(_("Risk controls set"), detail.format(order=order, position=position))


def _kill_switch(event: e.KillSwitched, scene: Scene) -> Said:
    if not event.on:
        return Said(_("Kill switch off"), _("The account can enter orders again."))
    cancelled = _("Orders cancelled: {count}").format(count=number(event.cancelled))
    return Said(_("Kill switch used"), sentences(cancelled, event.reason), "warning")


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
    e.DayStarted: _day_started,
    e.TimePassed: lambda event, scene: Said(_("Time passed")),
    e.Interrupted: _interrupted,
    e.Listed: _listed,
    e.PhaseChanged: _phase_changed,
    e.Closed: _closed,
    e.Expired: lambda event, scene: Said(_("Expired"), _("The series is no longer listed.")),
    e.BookCleared: lambda event, scene: Said(
        _("Book cleared"), _("The venue dropped every order.")
    ),
    e.AuctionCalled: _called,
    e.Opened: _opened,
    e.VcmTriggered: _triggered,
    e.CoolingOffEnded: lambda event, scene: Said(_("Cooling-off ended")),
    e.QuoteRequested: lambda event, scene: Said(_("Quote requested")),
    e.UnderlyingQuoted: _underlying,
    e.PositionAdjusted: _adjusted,
    e.PositionSet: _set,
    e.MarketMessage: lambda event, scene: Said(_("Market message"), event.text, "warning"),
    e.SignalChanged: _signal,
    e.AccessChanged: lambda event, scene: Said(_("Access changed"), event.text, "warning"),
    e.RiskLimitsSet: _risk_limits,
    e.KillSwitched: _kill_switch,
}
