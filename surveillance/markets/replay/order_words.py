"""What happens to orders and trades, in words."""

from engine import events as e
from surveillance.markets.replay.scene import Said, Scene, sentences
from surveillance.screen.formats import words

VALIDITIES = {
    "day": "",
    "fak": "Fill and kill",
    "fok": "Fill or kill",
    "gtd": "Good till date",
    "gte": "Good till expiry",
}
CAUSES = {
    "participant": "",
    "exchange": "By the exchange",
    "lapsed": "Its validity ran out",
    "unfilled": "It could not be filled",
    "vcm": "By the VCM",
    "suspension": "By a suspension",
    "risk": "By the participant's risk controls",
    "site": "After a site failure",
    "bait": "Its spread order or the other leg changed",
    "self_match": "By self-match prevention",
}
TRADES = {
    "book": "Trade",
    "auction": "Opening trade",
    "block": "Block trade",
    "combination": "Combination leg",
    "bulletin": "Bulletin board trade",
}
# The other actions are nouns already.
_ACTIONS = {
    "new": "Order",
    "amend": "Amendment",
    "cancel": "Cancellation",
    "inactivate": "Inactivation",
    "activate": "Activation",
    "block": "Block trade",
    "exchange_cancel": "Cancellation by the exchange",
    "suspend": "Suspension",
    "resume": "Resumption",
    "underlying": "Underlying share's price",
    "delete_combination": "Deletion of a combination",
    "adjust_position": "Position adjustment",
    "set_position": "Statement of a position",
}
_BY_OTHERS = ("exchange", "vcm", "suspension", "risk", "site")


def accepted(event: e.Accepted, scene: Scene) -> Said:
    verb = "activated" if event.order_id in scene.inactive else "entered"
    detail = sentences(
        f"{event.side.capitalize()} {scene.lot(event, event.quantity, event.price)}",
        VALIDITIES[event.validity],
        event.client and f"For client {event.client}",
        event.bait_of and f"It stands for the spread order {event.bait_of}",
    )
    return Said(f"{scene.noun(event.order_id, event.bait_of)} {verb}", detail)


def amended(event: e.Amended, scene: Scene) -> Said:
    was, now = scene.resting(event), scene.lot(event, event.quantity, event.price)
    if was is None:
        detail = sentences(f"Now {event.side} {now}", "It is not in the book")
    else:
        before = scene.lot(event, was.quantity, was.price)
        change = "with other terms changed" if before == now else f"becomes {now}"
        place = "It keeps its place" if event.keeps_priority else "It loses its place"
        detail = sentences(f"{event.side.capitalize()} {before} {change}", place)
    return Said(f"{scene.noun(event.order_id, was.bait_of if was else '')} amended", detail)


def converted(event: e.Converted, scene: Scene) -> Said:
    limit = f"a limit order to {event.side} at {scene.price(event, event.price)}"
    return Said("Auction order converted", f"What is left becomes {limit}, ranked as entered.")


def removed(event: e.Cancelled | e.Inactivated, scene: Scene) -> Said:
    was, reason = scene.resting(event), event.reason
    noun = scene.noun(event.order_id, was.bait_of if was else "")
    if was is not None:
        order = f"{was.side.capitalize()} {scene.lot(event, was.quantity, was.price)}"
    elif isinstance(event, e.Cancelled):
        order = f"{event.quantity:,} unfilled, and not in the book"
    else:
        order = ""
    if isinstance(event, e.Inactivated):
        verb = "made inactive"
    elif reason == "Filled" and not scene.own_engine:
        verb, reason = "filled", ""
    else:
        verb = {"lapsed": "lapsed", "bait": "withdrawn"}.get(event.cause, "cancelled")
    tone = "warning" if event.cause in _BY_OTHERS else ""
    # The engine's reasons name their cause, but an officer's need not.
    cause = "" if reason and event.cause != "exchange" else CAUSES[event.cause]
    return Said(f"{noun} {verb}", sentences(order, cause, reason), tone)


def rejected(event: e.Rejected, scene: Scene) -> Said:
    what = _ACTIONS.get(event.action) or words(event.action)
    return Said(f"{what} rejected", sentences(event.reason), "warning")


def traded(event: e.Traded, scene: Scene) -> Said:
    detail = sentences(
        _deal(event, scene),
        f"The {event.aggressor} order came in" if event.aggressor else "",
        "Another leg follows" if event.more else "",
    )
    return Said(TRADES[event.kind], detail, "info")


def struck(event: e.TradeStruck, scene: Scene) -> Said:
    detail = sentences(_deal(event.trade, scene), event.reason, "Its positions are reversed")
    return Said(f"Trade {event.trade.trade_id} struck out", detail, "warning")


def _deal(trade: e.Traded, scene: Scene) -> str:
    buyer = trade.buy_account and f"bought by {scene.who(trade.buy_account)}"
    seller = trade.sell_account and f"sold by {scene.who(trade.sell_account)}"
    return ", ".join(filter(None, (scene.lot(trade, trade.quantity, trade.price), buyer, seller)))


def block_refused(event: e.BlockRefused, scene: Scene) -> Said:
    why = f"The minimum is {event.minimum:,}" if event.minimum else "The product allows none"
    detail = sentences(f"{event.quantity:,} with {scene.who(event.counterparty)}", why)
    return Said("Block trade refused", detail, "warning")


def combination_filled(event: e.CombinationFilled, scene: Scene) -> Said:
    lot = f"{event.side.capitalize()} {scene.lot(event, event.quantity, event.price)}"
    legs = f"Its legs are trades {', '.join(map(str, event.trade_ids))}"
    return Said("Combination filled", sentences(lot, legs), "info")


def tailor_made_refused(event: e.TailorMadeRefused, scene: Scene) -> Said:
    return Said(
        "Tailor-made combination refused", sentences(_legs(event.legs), event.reason), "warning"
    )


def non_standard(event: e.NonStandardEntered, scene: Scene) -> Said:
    row_count = f"{event.participant} has entered {event.entries:,} legs today, and traded"
    detail = sentences(_legs(event.legs), f"{row_count} {event.trades:,}")
    return Said(f"Non-standard combination {'filled' if event.filled else 'killed'}", detail)


def posted(event: e.BulletinPosted, scene: Scene) -> Said:
    detail = f"{_legs(event.legs)}, at a net price of {scene.price(event, event.price)}."
    return Said("Posted on the bulletin board", detail)


def taken_down(event: e.BulletinRemoved, scene: Scene) -> Said:
    return Said("Taken off the bulletin board", sentences(event.reason))


def _legs(legs: str) -> str:
    return legs[:1].upper() + legs[1:].replace("@", "at")
