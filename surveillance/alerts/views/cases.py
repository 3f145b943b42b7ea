"""The list of cases, and one case's page."""

from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from surveillance.access.roles import EVERYONE, allow
from surveillance.alerts import changes, search
from surveillance.alerts.models import Case, State, Step
from surveillance.alerts.views.decisions import dialog_choices
from surveillance.screen.paging import paginate


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    closed = request.GET.get("state") == "closed"
    words = request.GET.get("q", "").replace("\0", "").strip()
    cases = (
        Case.objects.filter(Q(title__icontains=words) | Q(conclusion__icontains=words))
        .filter(closed=closed)
        .select_related("owner")
        .annotate(
            size=Count("alerts"),
            undecided=Count("alerts", filter=Q(alerts__state__in=search.OPEN)),
            latest=Max("alerts__time"),
        )
        .order_by("-id")
    )
    context = {"closed": closed, "words": words, "page": paginate(request, cases)}
    return render(request, "alerts/cases.html", context)


@allow(*EVERYONE)
@never_cache
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    seq = changes.latest()
    case = get_object_or_404(Case.objects.select_related("owner"), pk=pk)
    alerts = list(case.alerts.select_related("assignee", "feed").order_by("time", "id"))
    on_alerts = Q(alert__in=alerts) & ~Q(text="")
    context = {
        "seq": seq,
        "case": case,
        "alerts": alerts,
        "undecided": sum(alert.state != State.CLOSED for alert in alerts),
        "steps": Step.objects.filter(Q(case=case) | on_alerts).select_related("user"),
    }
    return render(request, "alerts/case.html", context | dialog_choices())
