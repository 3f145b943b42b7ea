"""Position limits as they stand on one day, limits granted to holders, and settlement prices."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Annotated, Literal

from msgspec import Meta, Struct

from engine.rulebook.calendar import Calendar
from engine.rulebook.holders import Holders, name_key
from engine.rulebook.parameters import Parameters, about
from engine.rulebook.products import Product
from engine.rulebook.series import Listing, listings

LimitKind = Literal["net", "month", "spot_month", "other_months"]

_GRANT, _SETTLEMENT = "Granted limit", "Final settlement"
_REGULATION = "Currency Regulation 026"


class GrantedLimit(Parameters, frozen=True, kw_only=True):
    """It takes the place of the product's figure for one holder, whether higher or lower."""

    holder: Annotated[str, about(_GRANT, "Holder")]
    product: Annotated[str, about(_GRANT, "Product", note="For a family's limit, its head.")]
    kind: Annotated[LimitKind, about(_GRANT, "Which limit")] = "net"
    limit: Annotated[
        int, about(_GRANT, "Limit", "contracts or delta", _REGULATION, "0 lifts the limit.")
    ]
    first_day: Annotated[date | None, about(_GRANT, "First day")] = None
    last_day: Annotated[date | None, about(_GRANT, "Last day", note="Blank if it has no end.")] = (
        None
    )
    reason: Annotated[str, about(_GRANT, "Reason")] = ""
    withdrawn: Annotated[bool, about(_GRANT, "Withdrawn")] = False

    def holds_on(self, day: date) -> bool:
        return not self.withdrawn and (self.first_day or day) <= day <= (self.last_day or day)

    def __post_init__(self) -> None:
        self.require_not_negative()
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day cannot be before first_day")


class SettlementPrice(Parameters, frozen=True, kw_only=True):
    """Named by month, since a series' code comes round again after ten years."""

    product: Annotated[str, about(_SETTLEMENT, "Product")]
    month: Annotated[
        str,
        Meta(pattern=r"^\d{4}-(0[1-9]|1[0-2])$"),
        about(_SETTLEMENT, "Contract month", "YYYY-MM"),
    ]
    price: Annotated[
        Decimal,
        about(
            _SETTLEMENT,
            "Final settlement price",
            source="Currency Regulation 011",
            note="For an option, its underlying future's.",
        ),
    ]

    def __post_init__(self) -> None:
        self.require_not_negative()
        if not self.price:
            raise ValueError("price must be above zero")


class Limit(Struct, frozen=True, kw_only=True):
    """A figure that a weighted sum of a holder's positions is held against, long or short.

    The `large` kind is not a limit but the level at which a position must be reported.
    """

    key: str
    kind: LimitKind | Literal["large"]
    product: str
    scope: str
    """What it adds up, in words."""
    figure: int
    weights: dict[str, int]
    """By series, in `scale`ths of the unit, so that a fifth of a delta stays exact."""
    scale: int = 1
    unit: Literal["contracts", "delta"] = "contracts"
    series: str = ""
    warning_percent: Decimal = Decimal(0)
    granted: dict[str, int] = {}
    """As `grant_key` names the holders."""
    starts: date | None = None
    """Set while a spot-month limit is still to come."""

    def granted_to(self, holder: str) -> int | None:
        """`holder` is a label: see `Holders.label`."""
        return next((self.granted[key] for key in grant_keys(holder) if key in self.granted), None)

    def figure_for(self, holder: str) -> int:
        granted = self.granted_to(holder) if self.granted else None
        return self.figure if granted is None else granted

    def weigh(self, held: Mapping[str, int]) -> int:
        weight = self.weights.get
        return sum([weight(series, 0) * quantity for series, quantity in held.items()])

    def in_units(self, weighed: int) -> Decimal:
        return Decimal(weighed) / self.scale


def current_grants(grants: Iterable[GrantedLimit]) -> list[GrantedLimit]:
    """The last word on each grant, in the order in which they start."""
    last = {(g.holder, g.product, g.kind, g.first_day): g for g in grants}
    return sorted(last.values(), key=lambda grant: grant.first_day or date.min)


def grant_key(grant: GrantedLimit, holders: Holders) -> str:
    """Whose it is. A code that is not listed is taken for a client's, at any participant."""
    listed, key = holders.meant_by(grant.holder), name_key(grant.holder)
    return listed.key if listed else key if "/" in key else f"/{key}"


def grant_keys(label: str) -> tuple[str, str]:
    """Those under which a holder may have a grant, the closer first."""
    key = name_key(label)
    return key, f"/{key.partition('/')[2] or key}"


def ruling_grants(
    grants: Iterable[GrantedLimit], holders: Holders, day: date
) -> dict[tuple[str, str, LimitKind], GrantedLimit]:
    """By holder, product and kind, the grant that applies on `day`.

    Of one name's grants, it is the last to start. If the holder has none in its own name, it is
    the most generous of those to the accounts that now add up in it.
    """
    by_name = {
        (name_key(grant.holder), grant.product, grant.kind): grant
        for grant in current_grants(grants)
        if grant.holds_on(day)
    }

    def precedence(grant: GrantedLimit) -> tuple[bool, bool, int]:
        return grant_key(grant, holders) == name_key(grant.holder), not grant.limit, grant.limit

    ranked = sorted(by_name.values(), key=precedence)
    return {(grant_key(grant, holders), grant.product, grant.kind): grant for grant in ranked}


def settlement_price(
    prices: Iterable[SettlementPrice], root: str, month: date | None
) -> Decimal | None:
    wanted = (root, month and month.isoformat()[:7])
    return next((row.price for row in prices if (row.product, row.month) == wanted), None)


def limits_of(
    product: Product,
    family: Mapping[Listing, Product],
    calendar: Calendar,
    grants: Mapping[tuple[str, str, LimitKind], GrantedLimit],
    day: date,
) -> Iterator[Limit]:
    """One product's limits on a trade date, given its family's series and the ruling grants."""
    root = product.root
    granted: dict[str, dict[str, int]] = {}
    for (holder, _, kind), grant in grants.items():
        if grant.product == root:
            granted.setdefault(kind, {})[holder] = grant.limit
    # On the evening of an expiry the listings' ranks have yet to roll.
    spot = next((listing.month for listing in listings(product, calendar, day)), None)

    def limit(
        kind: LimitKind, scope: str, figure: int, over: list[Listing], starts: date | None = None
    ) -> Iterator[Limit]:
        if not over or not (figure or kind in granted):
            return
        deltas = {s: Fraction(family[s].delta if kind == "net" else 1) for s in over}
        scale = lcm(*(delta.denominator for delta in deltas.values()))
        one_month = kind in ("month", "spot_month")
        yield Limit(
            key=f"{root}/{kind}/{over[0].month or ''}" if one_month else f"{root}/{kind}",
            kind=kind,
            product=root,
            scope=scope,
            figure=figure,
            weights={s.series: int(delta * scale) * _direction(s) for s, delta in deltas.items()},
            scale=scale,
            unit="contracts" if set(deltas.values()) == {1} else "delta",
            series=over[0].series if one_month and len(over) == 1 else "",
            warning_percent=product.position_warning_percent,
            granted=granted.get(kind, {}),
            starts=starts,
        )

    own = [listing for listing in family if listing.root == root]
    netted = [listing for listing in family if root in (listing.root, listing.family)]
    roots = " and ".join(dict.fromkeys(listing.root for listing in netted))
    yield from limit("net", f"{roots} over all months", product.position_limit, netted)
    for month in dict.fromkeys(listing.month for listing in own):
        over = [listing for listing in own if listing.month == month]
        name = over[0].series if len(over) == 1 or not month else f"{root} {month:%B %Y}"
        yield from limit("month", name, product.month_limit, over)
        if month == spot:
            starts = _spot_limit_starts(product, calendar, over[0])
            scope, waiting = f"{name}, the spot month", starts if starts > day else None
            yield from limit("spot_month", scope, product.spot_month_limit, over, waiting)
    others = [listing for listing in own if listing.month != spot]
    yield from limit(
        "other_months", f"{root} outside the spot month", product.other_months_limit, others
    )
    if product.large_position:
        for series in (listing.series for listing in own):
            yield Limit(
                key=f"{root}/large/{series}",
                kind="large",
                product=root,
                scope=series,
                figure=product.large_position,
                weights={series: 1},
                series=series,
            )


def _direction(listing: Listing) -> int:
    return -1 if listing.right == "put" else 1


def _spot_limit_starts(product: Product, calendar: Calendar, spot: Listing) -> date:
    if not product.spot_month_days:
        return date.min
    if spot.last_trading_day is None:
        return date.max
    return calendar.shift(spot.last_trading_day, 1 - product.spot_month_days)
