"""The auction's picture, drawn wide enough to show how far off the reference is."""

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from surveillance.access.roles import EVERYONE, allow
from surveillance.markets.views import scope
from surveillance.rules.obvious_error.views.chart import AuctionChart, Upright
from surveillance.rules.obvious_error.views.picture import draw


class OutlierChart(AuctionChart):
    def prices_shown(self) -> list[int]:
        prices = (self.reference_ticks, *(order.price for order in self.suspects))
        return [*super().prices_shown(), *filter(None, prices)]

    def uprights(self) -> list[Upright]:
        lines = []
        if (reference := self.reference) is not None:
            label = _("Reference: {price}").format(price=f"{reference:,f}")
            lines.append(Upright(reference, label, "var(--muted)"))
        if (opening := self.with_them) is not None:
            label = _("Opening price: {price}").format(price=f"{opening.price:,f}")
            lines.append(Upright(opening.price, label, "var(--accent)", opening.quantity))
        if self.suspects and (furthest := self.suspects[0].price):
            label = _("Limit price: {price}").format(price=self.listing.format_price(furthest))
            lines.append(Upright(self.listing.price(furthest), label, "var(--critical)"))
        return lines


@allow(*EVERYONE)
@scope.explained
def auction(request: HttpRequest, pk: int) -> HttpResponse:
    return draw(request, pk, OutlierChart)
