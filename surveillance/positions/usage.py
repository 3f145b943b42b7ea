"""How much of each limit each holder uses, and who must be reported."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain

from django.db.models import Q, QuerySet

from engine.rulebook.holders import name_key
from engine.rulebook.position_limits import Limit
from surveillance.journal.models import Feed
from surveillance.positions.models import Close, LimitSheet, Position
from surveillance.rules.messages import Message

STATES = {
    "over": (Message("Over the limit"), "high"),
    "near": (Message("Near the limit"), "warning"),
    "ahead": (Message("Over when it starts"), "warning"),
    "within": (Message("Within"), ""),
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
        return self.limit.granted_to(self.holder) is not None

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
    """What one participant carries for one holder."""

    holder: str
    participant: str
    series: str
    quantity: int
    net: int
    """The holder's, across participants."""
    level: int
    key: str
    accounts: list[Close]


def limits_on(feed: Feed, day: date = date.max) -> list[Limit]:
    """Every family's limits and reporting levels, by default the latest."""
    sheets = LimitSheet.objects.filter(day__lte=day).order_by("-day")
    latest = (sheets.filter(partition=partition).first() for partition in feed.partitions.all())
    return [limit for sheet in latest if sheet for limit in sheet.limits()]


def limit_on(feed: Feed, key: str, day: date) -> Limit | None:
    """That day's, or else one that began with that day's evening session."""
    later = LimitSheet.objects.filter(partition__feed=feed, day__gt=day).order_by("day")
    sheets = (later.filter(partition=partition).first() for partition in feed.partitions.all())
    following = (limit for sheet in sheets if sheet for limit in sheet.limits())
    return next((x for x in chain(limits_on(feed, day), following) if x.key == key), None)


def spellings(feed: Feed, holder: str) -> list[str]:
    """Each way in which the feed has written a holder's name. None if it has held nothing."""
    names = set(Position.objects.filter(partition__feed=feed).values_list("holder", flat=True))
    if Close.objects.filter(partition__feed=feed, holder=holder).exists():
        names.add(holder)  # Its accounts may all have changed hands.
    return [name for name in names if name_key(name) == name_key(holder)]


def holder_now(feed: Feed, name: str) -> str:
    """The holder, given its name or one of its accounts, as links made by 1.0.0 may have it."""
    own = Position.objects.filter(partition__feed=feed, account=name, client="")
    row = None if spellings(feed, name) else own.order_by("expired").first()
    return row.holder if row else name


def open_positions(feed: Feed) -> QuerySet[Position]:
    """Each account's position in each series that has not expired. Flat ones are left out."""
    positions = Position.objects.filter(partition__feed=feed, expired=False).exclude(quantity=0)
    return positions.order_by("holder", "month", "series", "account", "client")


def uses(feed: Feed, holder: str = "", participant: str = "") -> list[Use]:
    """Gravest first. A participant's holders are shown whole, with what they hold elsewhere."""
    positions = open_positions(feed)
    if participant:
        own = Q(participant=participant) | Q(participant="", account=participant)
        keys = set(map(name_key, positions.filter(own).values_list("holder", flat=True)))
        names = set(positions.values_list("holder", flat=True))
        positions = positions.filter(holder__in=[n for n in names if name_key(n) in keys])
    if holder:
        positions = positions.filter(holder__in=spellings(feed, holder))
    over: dict[str, list[Limit]] = defaultdict(list)
    limits = {limit.key: limit for limit in limits_on(feed) if limit.kind != "large"}
    for limit in limits.values():
        for series in limit.weights:
            over[series].append(limit)
    weighed: dict[tuple[str, str], int] = defaultdict(int)
    spelt: dict[str, str] = {}
    for written, series, quantity in positions.values_list("holder", "series", "quantity"):
        name = spelt.setdefault(name_key(written), written)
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
    whose = ("series", "account", "client")
    return rows.order_by(*whose, "-trade_date").distinct(*whose)


def large_positions(feed: Feed, day: date) -> list[LargePosition]:
    """What was reportable at the end of a trade date, or is so far.

    A participant's part is listed if it reaches the level, or if the holder's whole does.
    """
    levels = {x.series: x for x in limits_on(feed, day) if x.kind == "large"}
    held: dict[tuple[str, date, str], dict[str, list[Close]]] = defaultdict(dict)
    for close in closes(feed, day, list(levels)):
        if close.quantity:
            carried = held[name_key(close.holder), close.month, close.series]
            carried.setdefault(close.participant or close.account, []).append(close)
    found = []
    for (_, _, series), carried in sorted(held.items()):
        parts = {code: sum(close.quantity for close in rows) for code, rows in carried.items()}
        level, net = levels[series], sum(parts.values())
        found += [
            LargePosition(
                rows[0].holder, rows[0].participant, series, parts[code], net, level.figure,
                level.key, rows,
            )
            for code, rows in sorted(carried.items())
            if max(abs(parts[code]), abs(net)) >= level.figure
        ]  # fmt: skip
    return found
