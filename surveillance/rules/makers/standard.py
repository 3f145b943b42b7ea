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
from surveillance.rules.makers import phrases
from surveillance.rules.makers.records import Basis
from surveillance.rules.messages import Message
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
    keep, answer = _keep_seconds(scheme, maker), scheme.answer_seconds
    size = count(_least_size(scheme, product, maker), "contract")
    rows = {
        Message("Assigned"): ", ".join(maker.series) or phrases.NEAREST_FIRST(count=series),
        Message("Making hours"): scheme.hours.replace("-", "–"),
        Message("Exempt"): _exemptions(scheme),
        Message("Least size"): phrases.A_SIDE(size=size),
        Message("Widest spread"): _spread_in_words(scheme, product, maker),
        Message("Answer within"): count(answer, "second") if maker.mode == "requests" else "",
        Message("Keep each quote"): count(keep, "second") if keep else "",
    }
    return tuple((str(label), str(value)) for label, value in rows.items() if value)


def _exemptions(scheme: Scheme) -> str:
    if not scheme.exempt_opening_minutes:
        return phrases.EXPIRY() if scheme.exempt_on_expiry else ""
    words = phrases.OPENING_AND_EXPIRY if scheme.exempt_on_expiry else phrases.OPENING
    return words(time=count(scheme.exempt_opening_minutes, "minute"))


def _spread_in_words(scheme: Scheme, product: Product, maker: Maker) -> str:
    near, far, currency = scheme.spread_percent, scheme.far_spread_percent, product.currency
    of_bid = phrases.OF_BID(percent=str(near))
    if scheme.near_months and far:
        of_bid = phrases.OF_BID_BY_MONTH(near=str(near), far=str(far), count=scheme.near_months + 1)
    if floor := product.maker_price_threshold:
        of_bid = phrases.WITH_A_FLOOR(share=of_bid, price=f"{currency} {floor}", floor=str(floor))
    of_share = phrases.OF_SHARE(multiple=str(scheme.spread_share_multiple))
    words, *others = (
        words
        for used, words in (
            (scheme.spread_ticks, f"{currency} {scheme.spread_ticks * product.tick:f}"),
            (scheme.spread_share_multiple, of_share),
            (scheme.spread_amount, f"{currency} {scheme.spread_amount}"),
            (near, of_bid),
        )
        if used
    )
    if others:
        words = phrases.GREATER(first=words, second=" and ".join(others))
    multiple = maker.spread_multiple
    return phrases.TIMES(spread=words, multiple=str(multiple)) if multiple else words
