"""The trades and adjustments behind a holder's position on one day, and its chart."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from engine.clock import DAY, at
from engine.rulebook.position_limits import Limit
from surveillance.journal.models import Feed
from surveillance.markets.models import Trade
from surveillance.positions import usage
from surveillance.positions.models import Adjustment, Close
from surveillance.rules.positions.clearing import Owner
from surveillance.screen.formats import local
from surveillance.screen.language import said

_CHART_POINTS = 1500


@dataclass(slots=True)
class Movement:
    time: int
    position: int
    series: str
    account: str
    what: str
    quantity: int
    price: Decimal | None = None
    note: str = ""
    order_id: str = ""
    after: Decimal = Decimal(0)
    """What counted to the limit once everything of that instant was in."""


@dataclass(frozen=True, slots=True)
class Story:
    """A trade date's story starts with the evening before, where there is one."""

    day: date
    opening: Decimal
    movements: list[Movement]


def story(feed: Feed, holder: str, limit: Limit, day: date, participant: str = "") -> Story:
    """With a `participant`, only of what that one carries."""
    series = list(limit.weights)
    owners = _owners(feed, holder, participant, day, series)
    before = _closes(feed, day - timedelta(days=1), series, owners)
    weighed = opening = sum(limit.weights[close.series] * close.quantity for close in before)
    same = Q(partition__feed=feed, series__in=series, trade_date__gte=day, time__lt=at(day) + DAY)
    same &= Q(time__gte=at(day) - 14 * DAY)  # No holiday is longer, and it lets an index help.
    movements = [*_trades(same, owners), *_adjustments(same, owners)]
    movements.sort(key=lambda movement: (movement.time, movement.position))
    for _time, together in groupby(movements, lambda movement: movement.time):
        group = list(together)
        weighed += sum(limit.weights[movement.series] * movement.quantity for movement in group)
        for movement in group:
            movement.after = limit.in_units(weighed)
    return Story(day, limit.in_units(opening), movements)


def _owners(feed: Feed, holder: str, participant: str, day: date, series: list[str]) -> set[Owner]:
    """The accounts and clients that were the holder's that day: an account can change hands."""
    names = usage.spellings(feed, holder)
    ever = Close.objects.filter(partition__feed=feed, holder__in=names)
    if participant:
        ever = ever.filter(Q(participant=participant) | Q(participant="", account=participant))
    owners = set(ever.values_list("account", "client").distinct())
    then = _closes(feed, day, series, owners)
    return owners - {(close.account, close.client) for close in then if close.holder not in names}


def _closes(feed: Feed, day: date, series: list[str], owners: set[Owner]) -> list[Close]:
    rows = usage.closes(feed, day, series).filter(account__in=dict(owners))
    return [close for close in rows if (close.account, close.client) in owners]


def _trades(same: Q, owners: set[Owner]) -> list[Movement]:
    movements, accounts = [], list(dict(owners))
    theirs = Q(buy_account__in=accounts) | Q(sell_account__in=accounts)
    for trade in Trade.objects.filter(same, theirs):
        for account, client, order_id, quantity in (
            (trade.buy_account, trade.buy_client, trade.buy_order, trade.quantity),
            (trade.sell_account, trade.sell_client, trade.sell_order, -trade.quantity),
        ):
            if (account, client) not in owners:
                continue
            place = (trade.position, trade.series, account)
            what, price = said(Trade.Kind(trade.kind).label), trade.price
            movements.append(Movement(trade.time, *place, what, quantity, price, "", order_id))
            if trade.struck_at is not None:
                reason = trade.struck_reason
                movements.append(
                    Movement(trade.struck_at, *place, _("Struck out"), -quantity, price, reason)
                )
    return movements


def _adjustments(same: Q, owners: set[Owner]) -> list[Movement]:
    return [
        Movement(
            row.time, row.position, row.series, row.account, row.what, row.quantity,
            note=row.reason,
        )
        for row in Adjustment.objects.filter(same, account__in=dict(owners))
        if (row.account, row.client) in owners
    ]  # fmt: skip


def chart(
    told: Story, limit: Limit, figure: int, now: int, mark: int | None = None
) -> dict[str, Any]:
    """The position as steps, against the limit on each side that the holder was on."""
    points = list({movement.time: movement.after for movement in told.movements}.items())
    times = [time for time, _value in points] + ([] if mark is None else [mark])
    first, last = (min(times), max(times)) if times else (at(told.day), at(told.day) + DAY - 1)
    margin = max((last - first) // 20, DAY // 288) if times else 0
    start, end = first - margin, max(min(last + margin, now), last)
    closing = points[-1][1] if points else told.opening
    points = [(start, told.opening), *_thinned(points), (end, closing)]
    sides = {1 if value > 0 else -1 for _time, value in points if value} or {1}
    title = _("Reporting level") if limit.kind == "large" else _("Limit")
    levels = [(title, figure, "--high", "solid")]
    if limit.warning_percent:
        levels.append((_("Warning"), int(figure * limit.warning_percent / 100), "--warning", "dot"))
    data: list[dict[str, Any]] = [
        {
            "name": _("Position"),
            "x": [_clock(time) for time, _value in points],
            "y": [float(value) for _time, value in points],
            "mode": "lines",
            "line": {"shape": "hv", "color": "var(--series-1)", "width": 2},
        }
    ]
    data += [
        {
            "name": name,
            "x": [_clock(start), _clock(end)],
            "y": [side * level] * 2,
            "mode": "lines",
            "line": {"color": f"var({colour})", "dash": dash, "width": 1.5},
            "showlegend": side == max(sides),
        }
        for name, level, colour, dash in levels
        for side in sides
        if figure
    ]
    if mark is not None:
        then = next(value for time, value in reversed(points) if time <= mark)
        data.append(
            {
                "name": _("Alert raised"),
                "x": [_clock(mark)],
                "y": [float(then)],
                "mode": "markers",
                "marker": {"color": "var(--high)", "size": 9},
            }
        )
    unit = _("Net delta") if limit.unit == "delta" else _("Net contracts")
    yaxis = {"title": {"text": unit}, "rangemode": "tozero", "tickformat": ",~f"}
    return {"data": data, "layout": {"yaxis": yaxis, "xaxis": {"type": "date"}}}


def _thinned(points: list[tuple[int, Decimal]]) -> list[tuple[int, Decimal]]:
    """Each run keeps its highest, lowest and last point, so that no breach is smoothed away."""
    size = len(points) * 3 // _CHART_POINTS + 1
    kept: list[tuple[int, Decimal]] = []
    for start in range(0, len(points), size):
        run = points[start : start + size]
        kept += sorted({min(run, key=lambda p: p[1]), max(run, key=lambda p: p[1]), run[-1]})
    return kept


def _clock(time: int) -> datetime:
    return local(time).replace(tzinfo=None)
