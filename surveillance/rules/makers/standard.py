"""The terms that one maker's quotes in one series must meet, in ticks and in words."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from engine.clock import SECOND
from engine.rulebook.maker_schemes import Maker, Scheme, Waiver
from engine.rulebook.products import Product
from engine.rulebook.series import Listing
from engine.rulebook.terms import Terms
from surveillance.rules.makers.records import Basis
from surveillance.rules.wording import count


class Standard(NamedTuple):
    size: int
    fixed: int
    """A spread of this many ticks is allowed at any price."""
    of_bid: tuple[int, int]
    """So is this ratio of the bid."""
    answer: int
    keep: int

    def widest(self, bid: int) -> int:
        return max(self.fixed, bid * self.of_bid[0] // self.of_bid[1])


def standard(
    scheme: Scheme,
    product: Product,
    maker: Maker,
    listing: Listing,
    share_spread: Decimal | None,
    changes: Iterable[Waiver],
) -> Standard:
    """Of several changes in force, the later wins."""
    size, multiple = _least_size(scheme, product, maker), maker.spread_multiple or Decimal(1)
    answer = scheme.answer_seconds
    for change in changes:
        if change.series in ("", listing.series):
            size, multiple = change.least_size or size, change.spread_multiple or multiple
            answer = change.answer_seconds or answer
    far = 0 < scheme.near_months <= listing.rank
    percent = (far and scheme.far_spread_percent) or scheme.spread_percent
    fixed = max(
        scheme.spread_ticks * listing.tick,
        scheme.spread_amount,
        scheme.spread_share_multiple * (share_spread or 0),
        percent * product.maker_price_threshold / 100,
    )
    return Standard(
        size,
        Fraction(fixed * multiple) // Fraction(listing.tick),
        (percent * multiple / 100).as_integer_ratio(),
        answer * SECOND,
        _keep_seconds(scheme, maker) * SECOND,
    )


def basis(terms: Terms, maker: Maker, series_assigned: int, warning: str) -> Basis:
    product, account = terms.products[maker.product], terms.account(maker.account)
    scheme = terms.schemes[product.maker_scheme]
    participant = terms.participants.get(account.participant)
    usual = scheme.time_percent if maker.mode == "continuous" else scheme.requests_percent
    return Basis(
        mode=maker.mode,
        required_percent=maker.required_percent or usual,
        terms=_in_words(scheme, product, maker, series_assigned),
        clause=scheme.clause,
        procedures=scheme.procedures,
        fee_reach=scheme.fee_reach,
        permit_months=scheme.permit_months,
        fee=product.fee,
        maker_fee=product.maker_fee,
        currency=product.fee_currency,
        name=account.name,
        participant=account.participant,
        participant_name=participant.name if participant else "",
        product_name=product.name,
        warning=warning,
    )


def _least_size(scheme: Scheme, product: Product, maker: Maker) -> int:
    return maker.least_size or product.maker_least_size or scheme.least_size


def _keep_seconds(scheme: Scheme, maker: Maker) -> int:
    return scheme.quote_keep_seconds if maker.mode == "continuous" else scheme.answer_keep_seconds


def _in_words(
    scheme: Scheme, product: Product, maker: Maker, series: int
) -> tuple[tuple[str, str], ...]:
    assigned = ", ".join(maker.series) or f"{series} series, nearest first"
    keep = _keep_seconds(scheme, maker)
    exempt = [
        scheme.exempt_opening_minutes
        and f"the first {count(scheme.exempt_opening_minutes, 'minute')} of the morning",
        scheme.exempt_on_expiry and "a contract on its expiry day",
    ]
    rows = {
        "Assigned": assigned,
        "Making hours": scheme.hours.replace("-", "–"),
        "Exempt": "; ".join(words for words in exempt if words).capitalize(),
        "Least size": f"{count(_least_size(scheme, product, maker), 'contract')} a side",
        "Widest spread": _spread_in_words(scheme, product, maker),
        "Answer within": count(scheme.answer_seconds, "second") if maker.mode == "requests" else "",
        "Time for which each quote must stay": count(keep, "second") if keep else "",
    }
    return tuple((label, value) for label, value in rows.items() if value)


def _spread_in_words(scheme: Scheme, product: Product, maker: Maker) -> str:
    of_bid = f"{scheme.spread_percent}% of the bid"
    if scheme.near_months and scheme.far_spread_percent:
        of_bid += f" ({scheme.far_spread_percent}% from month {scheme.near_months + 1})"
    if threshold := product.maker_price_threshold:
        of_bid += f", a bid under {product.currency} {threshold} counting as {threshold}"
    limits = [
        words
        for used, words in (
            (scheme.spread_ticks, f"{product.currency} {scheme.spread_ticks * product.tick:f}"),
            (scheme.spread_share_multiple, f"{scheme.spread_share_multiple} × the share's spread"),
            (scheme.spread_amount, f"{product.currency} {scheme.spread_amount}"),
            (scheme.spread_percent, of_bid),
        )
        if used
    ]
    words = f"The greater of {' and '.join(limits)}" if limits[1:] else limits[0]
    return f"{words}, times {maker.spread_multiple}" if maker.spread_multiple else words
