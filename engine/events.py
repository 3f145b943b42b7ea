"""What happened on the exchange, or on a venue whose file was read.

Prices are whole ticks of the series' listing. Events are stored as arrays, so a released field
is never moved or removed: add new ones last, with a default.
"""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from engine.commands import Side, SignalKind, Validity
from engine.rulebook.revisions import Revision
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase, Session

TradeKind = Literal["book", "auction", "block", "combination", "bulletin"]
"""`combination` is a leg of two combinations that met; a leg met in its own book is `book`."""

Cause = Literal[
    "participant", "exchange", "lapsed", "unfilled", "vcm", "suspension", "risk", "site", "bait",
    "self_match",
]  # fmt: skip
"""Who or what took an order out of the book."""

Access = Literal["site_failed", "site_settled", "cut_off", "throttled", "reconnected"]
Topic = Literal["suspension", "weather", "combination", "staff", "trades"]

SETS_PRICE = frozenset({"book", "auction"})
"""The kinds of trade that make the last price and the VCM's reference."""


class Event(Struct, array_like=True, gc=False):
    """One that is not a SeriesEvent goes to every product family."""

    time: int


class SeriesEvent(Event):
    series: str


class Revised(Event, tag="revised"):
    revision: Revision


class DayStarted(Event, tag="day_started"):
    """Midnight in Hong Kong, or the start of the feed: `day`'s terms are now in force."""

    day: date
    no_data_until: int = 0
    """Set if the feed has nothing for the day's sessions: when it next has anything."""


class TimePassed(Event, tag="time_passed"):
    pass


class Interrupted(Event, tag="interrupted"):
    """Nobody could send anything from `time` to `until`, so that silence proves nothing."""

    until: int


class Listed(SeriesEvent, tag="listed"):
    """A series is new, or its listing changed, as its rank does when the spot month rolls."""

    listing: Listing


class PhaseChanged(SeriesEvent, tag="phase_changed"):
    """Also sent, with the same phase, when the session's hours change."""

    phase: Phase
    session: Session | None


class Closed(SeriesEvent, tag="closed"):
    """The usual end of the day's or the evening's trading, whatever the weather."""

    session: Session


class Expired(SeriesEvent, tag="expired"):
    pass


class Accepted(SeriesEvent, tag="accepted"):
    """An order joins the book; its trades, if any, follow. Auction orders have no price."""

    order_id: str
    account: str
    side: Side
    price: int | None
    quantity: int
    validity: Validity = "day"
    client: str = ""
    bait_of: str = ""
    """For a bait, the spread order that it stands for. Its trades name that order."""
    ahead_of: str = ""
    """For a bait that is not last in its queue, the order just behind it."""


class Amended(SeriesEvent, tag="amended"):
    order_id: str
    account: str
    side: Side
    price: int | None
    quantity: int
    keeps_priority: bool


class Converted(SeriesEvent, tag="converted"):
    """An unfilled auction order becomes a limit order, ranked by its original time."""

    order_id: str
    account: str
    side: Side
    price: int


class Cancelled(SeriesEvent, tag="cancelled"):
    """An order is gone, with `quantity` unfilled. It may have been inactive."""

    order_id: str
    account: str
    quantity: int
    cause: Cause = "participant"
    reason: str = ""


class Inactivated(SeriesEvent, tag="inactivated"):
    """An order leaves the book but lives on. When activated it is accepted afresh."""

    order_id: str
    account: str
    cause: Cause = "participant"
    reason: str = ""


class BookCleared(SeriesEvent, tag="book_cleared"):
    """Another venue dropped every order, as it does before a snapshot."""


class Rejected(SeriesEvent, tag="rejected"):
    order_id: str
    account: str
    action: str
    reason: str


class Traded(SeriesEvent, tag="traded"):
    trade_id: int
    price: int
    quantity: int
    buy_order: str | None
    sell_order: str | None
    buy_account: str
    sell_account: str
    aggressor: Side | None = None
    kind: TradeKind = "book"
    moves_book: bool = True
    """False if the named orders do not shrink by it: off-book, or the venue says so itself."""
    more: bool = False
    """Another leg of the same combination or strategy follows at once."""
    buy_client: str = ""
    sell_client: str = ""
    """The clients that the two orders named, if any."""


class TradeStruck(SeriesEvent, tag="trade_struck"):
    """A trade is struck out or busted: its positions and fees are reversed."""

    trade: Traded
    reason: str = ""
    before: Traded | None = None
    """If it set a price, the last trade before it that did so and stands. Only our engine says."""
    was_last: bool = False
    """It made the series' last price, which `before` now makes."""


class AuctionCalled(SeriesEvent, tag="auction_called"):
    reference: int | None
    matches_at: int


class Opened(SeriesEvent, tag="opened"):
    """There is a calculated opening price. Its trades follow."""

    price: int
    quantity: int


class VcmTriggered(SeriesEvent, tag="vcm_triggered"):
    reference: int
    lower: int
    upper: int
    price: int
    """Of the trade that was stopped."""
    order_id: str
    account: str
    until: int


class CoolingOffEnded(SeriesEvent, tag="cooling_off_ended"):
    pass


class QuoteRequested(SeriesEvent, tag="quote_requested"):
    account: str = ""


class UnderlyingQuoted(SeriesEvent, tag="underlying_quoted"):
    """`series` is the product's root."""

    bid: Decimal | None
    ask: Decimal | None
    price: Decimal | None


class PositionAdjusted(SeriesEvent, tag="position_adjusted"):
    account: str
    quantity: int
    counterparty: str = ""
    """If named, it gives up what `account` gains."""
    reason: str = ""


class PositionSet(SeriesEvent, tag="position_set"):
    account: str
    quantity: int
    reason: str = ""


class MarketMessage(SeriesEvent, tag="market_message"):
    """For everyone to read. `series` is blank, so that it is recorded once."""

    topic: Topic
    subject: str
    """The series, root, signal or number. A later message on a subject supersedes an earlier."""
    text: str
    standing: bool = False
    """It tells of something that lasts until the next message on the subject."""
    until: int | None = None
    """When that is due, if it has been announced."""


class SignalChanged(Event, tag="signal_changed"):
    signal: SignalKind
    in_force: bool


class AccessChanged(SeriesEvent, tag="access_changed"):
    """`series` is blank here and in the next two: they concern no one product."""

    participant: str
    access: Access
    text: str
    per_second: int = 0
    until: int | None = None
    """When a failed site's orders go inactive."""


class RiskLimitsSet(SeriesEvent, tag="risk_limits_set"):
    account: str
    max_quantity: int
    max_position: int


class KillSwitched(SeriesEvent, tag="kill_switched"):
    account: str
    on: bool
    cancelled: int = 0
    reason: str = ""
    openings: tuple[tuple[str, Decimal | None, Decimal | None], ...] = ()
    """Each series whose calculated opening price it changed, with that price before and after."""


class BlockRefused(SeriesEvent, tag="block_refused"):
    """A block trade fails Rule 815A. A `minimum` of 0 means that the product allows none."""

    account: str
    counterparty: str
    quantity: int
    minimum: int
    order_id: str = ""


class CombinationFilled(SeriesEvent, tag="combination_filled"):
    """An order in a combination's own book shrinks. Its legs' trades came just before."""

    order_id: str
    account: str
    side: Side
    price: int
    quantity: int
    trade_ids: tuple[int, ...]


class TailorMadeRefused(SeriesEvent, tag="tailor_made_refused"):
    """A combination fails the criteria. `series` is its first leg, here and in the next three."""

    order_id: str
    account: str
    legs: str
    reason: str


class NonStandardEntered(SeriesEvent, tag="non_standard_entered"):
    """With the participant's totals for the trade date, counted by leg."""

    order_id: str
    account: str
    participant: str
    legs: str
    filled: bool
    trade_date: date
    entries: int
    trades: int
    client: str = ""


class BulletinPosted(SeriesEvent, tag="bulletin_posted"):
    order_id: str
    account: str
    legs: str
    price: int
    client: str = ""


class BulletinRemoved(SeriesEvent, tag="bulletin_removed"):
    order_id: str
    account: str
    reason: str


EVENTS: tuple[type[Event], ...] = tuple(
    kind
    for kind in (*Event.__subclasses__(), *SeriesEvent.__subclasses__())
    if kind is not SeriesEvent
)
