"""The picture on the page of an alert about a maker's quoting."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from engine.clock import to_date
from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts.models import Alert
from surveillance.makers import charts
from surveillance.makers.compose import compose
from surveillance.makers.source import Source
from surveillance.makers.views import days


@allow(*EVERYONE)
def picture(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    source, day = Source(alert.feed, alert.account), to_date(alert.time)
    record = days.find(source, alert.product, day)
    if record is None:
        return HttpResponse()
    waivers = source.waivers_of(record)
    entry = next(
        entry
        for entry in compose(source, day.replace(day=1)).entries
        if (entry.product, entry.mode) == (record.product, record.basis.mode)
    )
    context = {
        "record": record,
        "entry": entry,
        "imported": source.imported,
        "height": charts.height(record),
        "timeline": charts.timeline(record, source.items(record, waivers), waivers, alert.time),
        "month": charts.month(entry) if len(entry.days) > 1 else None,
    }
    return render(request, "makers/picture.html", context)
