"""How much of each limit each holder uses, and who must be reported."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, QuerySet

from engine.rulebook.position_limits import Limit
from surveillance.journal.models import Feed
from surveillance.positions.models import Close, LimitSheet, Position

STATES = {
    "over": ("Over the limit", "high"),
    "near": ("Near the limit", "warning"),
    "ahead": ("Over when it starts", "warning"),
    "within": ("Within", ""),
}
"""Each state's words and tone, gravest first."""


@dataclass(frozen=True, slots=True)
class Use:
    holder: str
    limit: Limit
    weighed: int

    @property
    def position(self) -> Decimal:
        return self.limit.in_units(self.weighed)

    @property
    def figure(self) -> int:
        """0 if the limit has been lifted for this holder."""
        return self.limit.figure_for(self.holder)

    @property
    def granted(self) -> bool:
        return self.holder in self.limit.granted

    @property
    def share(self) -> Fraction | None:
        return Fraction(abs(self.weighed), self.figure * self.limit.scale) if self.figure else None

    @property
    def room(self) -> Decimal | None:
        return self.figure - abs(self.position) if self.figure else None

    @property
    def state(self) -> str:
        size, warning = abs(self.position), self.limit.warning_percent
        if self.figure and size > self.figure:
            return "ahead" if self.limit.starts else "over"
        if self.figure and warning and size * 100 >= warning * self.figure:
            return "within" if self.limit.starts else "near"
        return "within"

    @property
    def words(self) -> str:
        return STATES[self.state][0]

    @property
    def tone(self) -> str:
        return STATES[self.state][1]


@dataclass(frozen=True, slots=True)
class LargePosition:
    holder: str
    series: str
    quantity: int
    level: int
    key: str
    accounts: list[Close]


def limits_on(feed: Feed, day: date = date.max) -> list[Limit]:
    """Every family's limits and reporting levels, by default the latest."""
    sheets = LimitSheet.objects.filter(day__lte=day).order_by("-day")
    latest = (sheets.filter(partition=partition).first() for partition in feed.partitions.all())
    return [limit for sheet in latest if sheet for limit in sheet.limits()]


def open_positions(feed: Feed) -> QuerySet[Position]:
    """Each account's position in each series that has not expired. Flat ones are left out."""
    positions = Position.objects.filter(partition__feed=feed, expired=False).exclude(quantity=0)
    return positions.order_by("holder", "month", "series", "account")


def uses(feed: Feed, holder: str = "", participant: str = "") -> list[Use]:
    """Gravest first. A participant's holders are shown whole, with what they hold elsewhere."""
    positions = open_positions(feed)
    if participant:
        own = Q(participant=participant) | Q(participant="", account=participant)
        positions = positions.filter(holder__in=positions.filter(own).values("holder"))
    if holder:
        positions = positions.filter(holder=holder)
    over: dict[str, list[Limit]] = defaultdict(list)
    limits = {limit.key: limit for limit in limits_on(feed) if limit.kind != "large"}
    for limit in limits.values():
        for series in limit.weights:
            over[series].append(limit)
    weighed: dict[tuple[str, str], int] = defaultdict(int)
    for name, series, quantity in positions.values_list("holder", "series", "quantity"):
        for limit in over[series]:
            weighed[name, limit.key] += limit.weights[series] * quantity
    found = [Use(name, limits[key], total) for (name, key), total in weighed.items()]
    return sorted(found, key=_gravity)


def _gravity(use: Use) -> tuple[int, bool, float]:
    share = abs(use.weighed) / (use.figure * use.limit.scale) if use.figure else 0
    return list(STATES).index(use.state), bool(use.limit.starts), -share


def closes(feed: Feed, day: date, series: list[str]) -> QuerySet[Close]:
    """Each account's position at the end of a trade date, carried from its last change."""
    # The month tells a series from the one that had its code ten years before.
    recent = date(max(day.year - 1, 1), 1, 1)
    rows = Close.objects.filter(
        partition__feed=feed, series__in=series, trade_date__lte=day, month__gte=recent
    )
    return rows.order_by("series", "account", "-trade_date").distinct("series", "account")


def large_positions(feed: Feed, day: date) -> list[LargePosition]:
    """Who held a reportable position at the end of a trade date, or holds one so far."""
    levels = {x.series: x for x in limits_on(feed, day) if x.kind == "large"}
    held: dict[tuple[str, date, str], list[Close]] = defaultdict(list)
    for close in closes(feed, day, list(levels)):
        if close.quantity:
            held[close.holder, close.month, close.series].append(close)
    return [
        LargePosition(holder, series, total, levels[series].figure, levels[series].key, accounts)
        for (holder, _, series), accounts in sorted(held.items())
        if abs(total := sum(close.quantity for close in accounts)) >= levels[series].figure
    ]
