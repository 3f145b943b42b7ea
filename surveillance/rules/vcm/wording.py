"""What the VCM's alerts say alike."""

from surveillance.rules.messages import Message
from surveillance.rules.vcm.limits import Limits
from surveillance.rules.view import View

CLAUSE = Message("VCM circular, Attachment 1")
PICTURE = "surveillance.rules.vcm.views.vcm"


def evidence(view: View, series: str, limits: Limits, price: int) -> dict[str, str]:
    figures = {**limits._asdict(), "price": price}
    return {name: view.price(series, ticks) for name, ticks in figures.items()}


def facts(view: View, series: str, limits: Limits) -> tuple[tuple[str, str], ...]:
    reference, lower, upper = (view.format_price(series, ticks) for ticks in limits)
    percent = str(view.product(series).vcm_percent)
    span = Message("{lower} to {upper} (±{percent}%)", lower=lower, upper=upper, percent=percent)
    return (Message("Reference price"), reference), (Message("Limits"), span)


def nearer_limit(view: View, series: str, limits: Limits, price: int) -> str:
    return view.format_price(series, limits.upper if price > limits.reference else limits.lower)
