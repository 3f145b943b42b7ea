"""What happens to orders and trades, in words."""

from django.utils.translation import gettext as _

from engine import events as e
from surveillance.markets.replay.scene import Said, Scene, sentences
from surveillance.rules.messages import Message
from surveillance.screen.formats import number, words
from surveillance.screen.language import said

VALIDITIES = {
    "day": "",
    "fak": Message("Fill and kill"),
    "fok": Message("Fill or kill"),
    "gtd": Message("Good till date"),
    "gte": Message("Good till expiry"),
}
CAUSES = {
    "participant": "",
    "exchange": Message("By the exchange"),
    "lapsed": Message("Its validity ran out"),
    "unfilled": Message("It could not be filled"),
    "vcm": Message("By the VCM"),
    "suspension": Message("By a suspension"),
    "risk": Message("By the participant's risk controls"),
    "site": Message("After a site failure"),
    "bait": Message("Its spread order or the other leg changed"),
    "self_match": Message("By self-match prevention"),
}
TRADES = {
    "book": Message("Trade"),
    "auction": Message("Opening trade"),
    "block": Message("Block trade"),
    "combination": Message("Combination leg"),
    "bulletin": Message("Bulletin board trade"),
}
# The other actions are nouns already.
_ACTIONS = {
    "new": Message("Order"),
    "amend": Message("Amendment"),
    "cancel": Message("Cancellation"),
    "inactivate": Message("Inactivation"),
    "activate": Message("Activation"),
    "block": Message("Block trade"),
    "exchange_cancel": Message("Cancellation by the exchange"),
    "suspend": Message("Suspension"),
    "resume": Message("Resumption"),
    "underlying": Message("Underlying share's price"),
    "delete_combination": Message("Deletion of a combination"),
    "adjust_position": Message("Position adjustment"),
    "set_position": Message("Statement of a position"),
}
_BY_OTHERS = ("exchange", "vcm", "suspension", "risk", "site")


def accepted(event: e.Accepted, scene: Scene) -> Said:
    what = _("{order} activated") if event.order_id in scene.inactive else _("{order} entered")
    detail = sentences(
        scene.order(event, event.side, event.quantity, event.price),
        said(VALIDITIES[event.validity]),
        event.client and _("For client {client}").format(client=event.client),
        event.bait_of and _("It stands for the spread order {order}").format(order=event.bait_of),
    )
    return Said(what.format(order=scene.noun(event.order_id, event.bait_of)), detail)


def amended(event: e.Amended, scene: Scene) -> Said:
    was, now = scene.resting(event), scene.lot(event, event.quantity, event.price)
    if was is None:
        order = _("Now buy {lot}") if event.side == "buy" else _("Now sell {lot}")
        detail = sentences(order.format(lot=now), _("It is not in the book"))
    else:
        same = (was.quantity, was.price) == (event.quantity, event.price)
        change = _("{order} with other terms changed") if same else _("{order} becomes {lot}")
        order = scene.order(event, event.side, was.quantity, was.price)
        place = _("It keeps its place") if event.keeps_priority else _("It loses its place")
        detail = sentences(change.format(order=order, lot=now), place)
    noun = scene.noun(event.order_id, was.bait_of if was else "")
    return Said(_("{order} amended").format(order=noun), detail)


def converted(event: e.Converted, scene: Scene) -> Said:
    if event.side == "buy":
        detail = _("What is left becomes a limit order to buy at {price}, ranked as entered.")
    else:
        detail = _("What is left becomes a limit order to sell at {price}, ranked as entered.")
    return Said(_("Auction order converted"), detail.format(price=scene.price(event, event.price)))


def removed(event: e.Cancelled | e.Inactivated, scene: Scene) -> Said:
    was, reason = scene.resting(event), event.reason
    noun = scene.noun(event.order_id, was.bait_of if was else "")
    if was is not None:
        order = scene.order(event, was.side, was.quantity, was.price)
    elif isinstance(event, e.Cancelled):
        order = _("{quantity} unfilled, and not in the book").format(
            quantity=number(event.quantity)
        )
    else:
        order = ""
    if isinstance(event, e.Inactivated):
        what = _("{order} made inactive")
    elif reason == "Filled" and not scene.own_engine:
        what, reason = _("{order} filled"), ""
    else:
        others = {"lapsed": _("{order} lapsed"), "bait": _("{order} withdrawn")}
        what = others.get(event.cause) or _("{order} cancelled")
    tone = "warning" if event.cause in _BY_OTHERS else ""
    # The engine's reasons name their cause, but an officer's need not.
    cause = "" if reason and event.cause != "exchange" else said(CAUSES[event.cause])
    return Said(what.format(order=noun), sentences(order, cause, reason), tone)


def rejected(event: e.Rejected, scene: Scene) -> Said:
    what = said(_ACTIONS.get(event.action)) or words(event.action)
    return Said(_("{what} rejected").format(what=what), sentences(event.reason), "warning")


def traded(event: e.Traded, scene: Scene) -> Said:
    incoming = {"buy": _("The buy order came in"), "sell": _("The sell order came in")}
    detail = sentences(
        _deal(event, scene),
        incoming[event.aggressor] if event.aggressor else "",
        _("Another leg follows") if event.more else "",
    )
    return Said(said(TRADES[event.kind]), detail, "info")


def struck(event: e.TradeStruck, scene: Scene) -> Said:
    detail = sentences(_deal(event.trade, scene), event.reason, _("Its positions are reversed"))
    return Said(_("Trade {trade} struck out").format(trade=event.trade.trade_id), detail, "warning")


def _deal(trade: e.Traded, scene: Scene) -> str:
    buyer = trade.buy_account and _("bought by {who}").format(who=scene.who(trade.buy_account))
    seller = trade.sell_account and _("sold by {who}").format(who=scene.who(trade.sell_account))
    return ", ".join(filter(None, (scene.lot(trade, trade.quantity, trade.price), buyer, seller)))


def block_refused(event: e.BlockRefused, scene: Scene) -> Said:
    why = _("The minimum is {minimum}") if event.minimum else _("The product allows none")
    deal = _("{quantity} with {who}").format(
        quantity=number(event.quantity), who=scene.who(event.counterparty)
    )
    detail = sentences(deal, why.format(minimum=number(event.minimum)))
    return Said(_("Block trade refused"), detail, "warning")


def combination_filled(event: e.CombinationFilled, scene: Scene) -> Said:
    order = scene.order(event, event.side, event.quantity, event.price)
    legs = _("Its legs are trades {trades}").format(trades=", ".join(map(str, event.trade_ids)))
    return Said(_("Combination filled"), sentences(order, legs), "info")


def tailor_made_refused(event: e.TailorMadeRefused, scene: Scene) -> Said:
    detail = sentences(_legs(event.legs), event.reason)
    return Said(_("Tailor-made combination refused"), detail, "warning")


def non_standard(event: e.NonStandardEntered, scene: Scene) -> Said:
    counts = _("{participant} has entered {entries} legs today, and traded {trades}").format(
        participant=event.participant, entries=number(event.entries), trades=number(event.trades)
    )
    detail = sentences(_legs(event.legs), counts)
    if event.filled:
        return Said(_("Non-standard combination filled"), detail)
    return Said(_("Non-standard combination killed"), detail)


def posted(event: e.BulletinPosted, scene: Scene) -> Said:
    detail = _("{legs}, at a net price of {price}.").format(
        legs=_legs(event.legs), price=scene.price(event, event.price)
    )
    return Said(_("Posted on the bulletin board"), detail)


def taken_down(event: e.BulletinRemoved, scene: Scene) -> Said:
    return Said(_("Taken off the bulletin board"), sentences(event.reason))


def _legs(legs: str) -> str:
    return legs[:1].upper() + legs[1:].replace("@", "at")
