"""The price limits of the after-hours session."""

from engine.book.market import Market, PriceLimits
from engine.rulebook.timetable import Phase
from engine.state.exchange import ExchangeState


def set_limits(state: ExchangeState, market: Market) -> None:
    """Every month is held around the day's last trade in the nearest month still listed."""
    if market.vcm.cooling is not None:
        return
    percent, session = market.product.after_hours_limit_percent, market.session
    limits = None
    if percent and market.phase is Phase.TRADING and session is not None and session.after_hours:
        root = market.listing.root
        months = (m for m in state.markets.values() if m.listing.root == root and not m.legs)
        reference = min(months, key=lambda month: month.listing.rank).previous_close
        if reference is not None:
            numerator, denominator = percent.as_integer_ratio()
            width = reference * numerator // (denominator * 100)
            limits = PriceLimits(reference - width, reference + width, "after-hours")
    market.limit(limits)
