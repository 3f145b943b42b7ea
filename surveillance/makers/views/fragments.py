"""What other apps' pages show of makers."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from surveillance.access.roles import EVERYONE, allow
from surveillance.makers.compose import compose
from surveillance.makers.views import scope

_MONTHS_SHOWN = 3


@allow(*EVERYONE)
def participant_panel(request: HttpRequest) -> HttpResponse:
    source, code = scope.source_of(request), scope.text(request, "participant")
    rows = []
    for month in source.months()[:_MONTHS_SHOWN]:
        own = [r for r in source.results(month) if (r.basis.participant or r.account) == code]
        rows += [(month, entry) for entry in compose(source, month, own).entries]
    if not rows:
        return HttpResponse()
    return render(request, "makers/participant.html", {"rows": rows, "imported": source.imported})
