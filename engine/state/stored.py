"""The form in which the exchange's state is stored. Every later release must be able to read it.

So a field keeps its name and meaning, and a new one has a default. An order is an array, like an
event: a new field of it goes last. Whatever can be worked out from the rest is left out.
"""

from datetime import date

from msgspec import Struct

from engine.commands import Side, Validity
from engine.events import Topic, Traded
from engine.rulebook.revisions import Revision
from engine.rulebook.series import Leg, Listing
from engine.rulebook.timetable import Phase, Session
from engine.schedule.weather import SignalPeriod
from engine.state.timers import Timer


class StoredOrder(Struct, array_like=True, gc=False):
    order_id: str
    series: str
    account: str
    side: Side
    price: int | None
    quantity: int
    rank: int
    validity: Validity
    good_till: date | None
    text: str
    client: str
    active: bool
    bait_of: str


class StoredVcm(Struct, kw_only=True):
    opens: int | None = None
    trades: list[tuple[int, int]] = []
    """A second, and the last price by then."""
    triggers: int = 0
    cooling: tuple[int, int, int] | None = None
    """The reference, and the lower and upper limits."""
    until: int = 0


class StoredMarket(Struct, kw_only=True):
    listing: Listing
    listed_on: date = date.min
    phase: Phase
    scheduled: Phase
    session: Session | None
    previous_close: int | None
    last_price: int | None
    last_day_price: int | None
    limits: tuple[int, int, str] | None
    vcm: StoredVcm
    positions: dict[str, int]
    inactive: list[str]
    quotes: list[str]
    """The ids of the orders that are sides of a quote."""
    tape: list[Traded] = []
    before_tape: Traded | None = None


class StoredExchange(Struct, kw_only=True):
    now: int
    day: date | None
    revisions: tuple[Revision, ...]
    signals: tuple[SignalPeriod, ...]
    markets: list[StoredMarket]
    orders: list[StoredOrder]
    timers: list[tuple[int, int, Timer]]
    """When, and the rank that orders those of one time."""
    ranks: int
    trades: int
    messages: int
    suspended: dict[str, int]
    standing: list[tuple[Topic, str]]

    cut_off: list[str]
    killed: list[str]
    throttles: dict[str, tuple[int, list[int]]]
    risk: dict[str, tuple[int, int]]
    site_failures: dict[str, int]

    bait_sources: dict[str, dict[str, tuple[int, ...]]]
    board: list[tuple[str, str, tuple[Leg, ...], int, int]]
    board_clients: dict[str, str] = {}
    """By order id, for the posts that name one."""
    deals: list[tuple[str, date, list[Traded]]]
    tailor_made_numbers: dict[str, int]
    tailor_made_created: list[tuple[date, str, int]]
    non_standard_entries: list[tuple[date, str, int]]
    non_standard_trades: list[tuple[date, str, int]]
