"""Where each maker stands at this moment."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from surveillance.access.roles import EVERYONE, allow
from surveillance.makers.compose import compose
from surveillance.makers.report import DayLine, MakerMonth
from surveillance.makers.source import Source
from surveillance.rules.makers.records import MakerDay
from surveillance.rules.makers.wording import CAUSES, duration
from surveillance.screen.language import said


class MakerRow(NamedTuple):
    entry: MakerMonth
    today: DayLine | None
    state: str
    tone: str
    detail: str

    @property
    def allowance(self) -> int:
        """The slack that the month began with."""
        return self.entry.slack + self.entry.lost


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    source = Source()
    month = source.today.replace(day=1)
    results = source.results(month)
    report, rows = compose(source, month, results), []
    for result, entry in zip(results, report.entries, strict=True):
        record = next((d.record for d in result.days if d.record.day == source.today), None)
        today = next((line for line in entry.days if line.day == source.today), None)
        rows.append(MakerRow(entry, today, *_state(record, entry, source.now)))
    template = "makers/standing.html" if "HX-Request" in request.headers else "makers/index.html"
    return render(request, template, {"report": report, "rows": rows, "today": source.today})


def _state(day: MakerDay | None, entry: MakerMonth, now: int) -> tuple[str, str, str]:
    running = [each for each in day.series if each.running] if day else []
    lifted = {
        waiver.series
        for waiver in entry.waivers
        if not waiver.changes_terms and waiver.span[0] <= now < waiver.span[1]
    }
    obliged = [each for each in running if lifted.isdisjoint(("", each.series))]
    if not obliged:
        return _("Waived") if running else _("Not obliged now"), "", ""
    series = _("{count} series").format(count=len(obliged))
    if entry.mode == "requests":
        return _("On call"), "info", series
    out = [gap for each in obliged for gap in each.open_gaps if gap.end == each.periods[-1][1]]
    if not out:
        return _("Quoting"), "good", series
    gap = min(out, key=lambda gap: gap.start)
    detail = _("{series}: {cause} for {time}").format(
        series=gap.series,
        cause=said(CAUSES[gap.cause]).lower(),
        time=said(duration(gap.end - gap.start)),
    )
    return _("Out of {out} of {all}").format(out=len(out), all=len(obliged)), "warning", detail
