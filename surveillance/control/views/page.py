"""The control page, and the form for each thing that it can do."""

from hashlib import sha256

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from surveillance.access.roles import EVERYONE, OFFICER, allow, user_of
from surveillance.control import in_force, interventions, timetable
from surveillance.control.actions import ACTIONS, Action
from surveillance.control.forms import ActionForm
from surveillance.control.market import SIGNALS, LiveMarket, engine_is_running, live_market
from surveillance.control.models import FAILED, Intervention
from surveillance.screen.paging import paginate

_HOISTS = {"signal": True, "signal-off": False}
_INTERVENTIONS_A_PAGE = 15


@allow(*EVERYONE)
@never_cache
def index(request: HttpRequest) -> HttpResponse:
    market = live_market()
    if market is None:
        return render(request, "control/no_market.html")
    done = Intervention.objects.select_related("user")
    context: dict[str, object] = {
        "actions": [{"name": name, **action._asdict()} for name, action in ACTIONS.items()],
        "running": engine_is_running(),
        "measures": list(in_force.measures(market)),
        "today": timetable.today(market),
        "page": paginate(request, done, _INTERVENTIONS_A_PAGE),
    }
    standing = render_to_string("control/standing.html", context, request)
    version, shown = sha256(standing.encode()).hexdigest()[:16], request.GET.get("shown")
    if shown == version:
        # Replacing it for nothing would lose a click or a selection.
        return HttpResponse(status=204)
    context |= {"standing": standing, "version": version}
    return render(
        request, "control/index.html" if shown is None else "control/polled.html", context
    )


@allow(OFFICER)
@never_cache
def act(request: HttpRequest, name: str) -> HttpResponse:
    action, market = ACTIONS.get(name), live_market()
    if action is None:
        raise Http404
    if market is None:
        return render(request, "control/no_market.html")
    sent = request.POST if request.method == "POST" else None
    form = ActionForm(action, market, sent, request.GET.get("on", ""))
    if sent is not None and (intervention := _intervene(request, name, action, form)):
        if intervention.status not in FAILED:
            messages.success(request, intervention.shown["answer"])
            return redirect("control:index")
        form.add_error(None, _("Not done. {why}").format(why=intervention.shown["answer"]))
    context = {"action": action, "form": form, "running": engine_is_running()}
    if name in _HOISTS:
        address = reverse("control:timetable", args=[name])
        context |= {"preview": address, **_preview(market, name, form["detail"].value())}
    return render(request, "control/act.html", context)


@allow(OFFICER)
@never_cache
def preview(request: HttpRequest, name: str) -> HttpResponse:
    market = live_market()
    if market is None or name not in _HOISTS:
        raise Http404
    context = _preview(market, name, request.GET.get("detail"))
    return render(request, "control/preview.html", context)


def _preview(market: LiveMarket, name: str, chosen: str | None) -> dict[str, object]:
    for signal, words in SIGNALS.items():
        if signal == chosen:
            days = timetable.preview(market, signal, _HOISTS[name])
            return {"days": days, "signal": words, "hoisted": _HOISTS[name], "now": market.now}
    return {}


def _intervene(
    request: HttpRequest, name: str, action: Action, form: ActionForm
) -> Intervention | None:
    user = user_of(request)
    key = interventions.key_of(user, name, [request.POST.get(field) for field in form.fields])
    valid = form.is_valid()
    # A form sent twice may be invalid the second time, because the first took effect.
    if (earlier := interventions.repeated(key)) or not valid:
        return earlier
    return interventions.carry_out(
        key,
        [form.command(user.get_username())],
        user=user,
        asked=action.title,
        audited=action.audited,
        subject=form.subject,
        reason=form.cleaned_data["reason"],
    )
