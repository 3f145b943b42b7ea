"""One maker's day, and one gap or request in it."""

from datetime import date, timedelta
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from engine.clock import MINUTE, SECOND
from engine.rulebook.maker_schemes import Waiver
from surveillance.access.roles import EVERYONE, allow
from surveillance.makers import charts
from surveillance.makers.report import Figures, SeriesLine
from surveillance.makers.source import Source
from surveillance.makers.views import scope
from surveillance.makers.words import period, waiver_line
from surveillance.rules.makers import spans
from surveillance.rules.makers.records import MakerDay
from surveillance.rules.makers.wording import MODES
from surveillance.screen.formats import local
from surveillance.screen.language import said
from surveillance.screen.paging import paginate


def find(source: Source, product: str, day: date) -> MakerDay | None:
    days = source.days(day, day + timedelta(days=1), {source.account})
    return next((each for each in days if each.product == product), None)


def _load(request: HttpRequest, day: date) -> tuple[Source, MakerDay, list[Waiver], dict[str, Any]]:
    """Reached from a frozen report, a day is weighed by that edition's waivers."""
    source = scope.source_of(request)
    record = find(source, scope.text(request, "product"), day)
    if record is None:
        raise Http404("That maker has no record on that day.")
    edition = scope.frozen(request, source, day.replace(day=1))
    waivers = source.waivers_of(record)
    if edition is not None:
        own = (e for e in edition.only(record.account).entries if e.product == record.product)
        waivers = [waiver for entry in own for waiver in entry.waivers]
    periods = [span for each in record.series for span in each.periods]
    waivers = [each for each in dict.fromkeys(waivers) if spans.overlap(periods, [each.span])]
    context = {
        "record": record,
        "mode": record.basis.mode,
        "mode_words": said(MODES[record.basis.mode]),
        "edition": edition,
        "height": charts.height(record),
        "feed": source.feed_of(record),
        "simulated": any(feed.simulated for feed in source.feeds),
        "interruptions": [period(span) for span in record.interruptions],
        "waivers": [*map(waiver_line, waivers)],
    }
    return source, record, waivers, context


@allow(*EVERYONE)
def day(request: HttpRequest, day: date) -> HttpResponse:
    source, record, waivers, context = _load(request, day)
    items = source.items(record, waivers)
    lines = [
        SeriesLine(series=series, obliged=obliged, achieved=achieved, waived=waived)
        for series, (obliged, achieved, waived) in source.by_series(record, waivers).items()
    ]
    listed = items
    if longest := scope.text(request, "order") == "longest":
        listed = sorted(items, key=lambda item: -item.counted)
    context |= {
        "lines": lines,
        "total": Figures(
            obliged=sum(line.obliged for line in lines),
            achieved=sum(line.achieved for line in lines),
            waived=sum(line.waived for line in lines),
        ),
        "figure": charts.timeline(record, items, waivers),
        "page": paginate(request, listed),
        "longest": longest,
    }
    return render(request, "makers/day.html", context)


@allow(*EVERYONE)
def gap(request: HttpRequest, day: date) -> HttpResponse:
    source, record, waivers, context = _load(request, day)
    items = source.items(record, waivers)
    key = scope.text(request, "series"), scope.whole(request, "at")
    item = next((each for each in items if (each.series, each.start) == key), None)
    if item is None:
        raise Http404("No gap or request starts then.")
    end = item.start + item.size
    margin = max(item.size // 2, MINUTE)
    context |= {
        "item": item,
        "figure": charts.timeline(
            record, items, waivers, item.start, (item.start - margin, end + margin)
        ),
        "waive_from": f"{local(item.start):%Y-%m-%dT%H:%M:%S}",
        "waive_until": f"{local(end + SECOND - 1):%Y-%m-%dT%H:%M:%S}",
        "imported": source.imported,
    }
    return render(request, "makers/gap.html", context)
