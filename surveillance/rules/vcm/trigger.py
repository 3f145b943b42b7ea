"""Reports the engine's VCM triggers, for as long as the cooling-off lasts."""

from engine.book.vcm import Band
from engine.clock import isoformat, time_of_day
from engine.events import CoolingOffEnded, VcmTriggered
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag
from surveillance.rules.view import View
from surveillance.rules.wording import move

CLAUSE = "VCM circular, Attachment 1"


def band_evidence(view: View, series: str, band: Band, price: int) -> dict[str, str]:
    figures = {**band._asdict(), "price": price}
    return {name: view.price(series, ticks) for name, ticks in figures.items()}


def band_facts(view: View, series: str, band: Band) -> tuple[tuple[str, str], ...]:
    reference, lower, upper = (view.format_price(series, ticks) for ticks in band)
    return (
        ("Reference price", reference),
        ("Limits", f"{lower} to {upper} (±{view.product(series).vcm_percent}%)"),
    )


def nearer_limit(view: View, series: str, band: Band, price: int) -> str:
    return view.format_price(series, band.upper if price > band.reference else band.lower)


class VcmTrigger(Rule):
    name = "vcm_trigger"
    titles = {"vcm_trigger": "VCM triggered"}
    needs = ("engine",)
    picture = "surveillance.markets.views.pictures.vcm"
    incidents = ("surveillance.simulator.incidents.vcm_trigger",)

    @on(VcmTriggered)
    def _triggered(self, event: VcmTriggered) -> None:
        view, series = self.view, event.series
        band = Band(event.reference, event.lower, event.upper)
        stopped = f"{view.format_price(series, event.price)}, {move(event.price, band.reference)}"
        limit = nearer_limit(view, series, band, event.price)
        flag = Flag(
            rule="vcm_trigger",
            subject=series,
            severity="high",
            summary=(
                f"{series} would have traded at {stopped} the reference of "
                f"{view.format_price(series, band.reference)} and past the limit of {limit}. "
                f"Cooling-off runs to {time_of_day(event.until)}."
            ),
            clause=CLAUSE,
            evidence={
                **band_evidence(view, series, band, event.price),
                "order_id": event.order_id,
                "until": isoformat(event.until),
            },
            facts=(
                ("Trade stopped at", f"{stopped} the reference"),
                *band_facts(view, series, band),
                ("Order", event.order_id),
                ("Cooling-off", f"{time_of_day(event.time)} to {time_of_day(event.until)}"),
            ),
            series=series,
            account=event.account,
            deadline=event.until,
        )
        self.flag(series, flag)

    @on(CoolingOffEnded)
    def _ended(self, event: CoolingOffEnded) -> None:
        self.clear("vcm_trigger", event.series, "The cooling-off ended.")
