"""The panel on an alert from which an officer cancels its orders or strikes out its trades."""

from hashlib import sha256
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from surveillance.access.roles import EVERYONE, OFFICER, allow, user_of
from surveillance.alerts.models import Alert
from surveillance.control import cancelling, interventions
from surveillance.control.forms import LONGEST_REASON, Cancellation, new_token
from surveillance.control.market import engine_is_running
from surveillance.control.models import FAILED, Status
from surveillance.screen.forms import problems
from surveillance.screen.language import said


@allow(*EVERYONE)
@never_cache
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    """With `?shown=`, only the part that changes, and only if it has."""
    target = _target(pk)
    context, shown = _state(target), request.GET.get("shown")
    if shown is None:
        context |= {"usual_reasons": target.usual_reasons, "longest_reason": LONGEST_REASON}
        return render(request, "control/cancel_panel.html", context)
    if shown == context["version"]:
        return HttpResponse(status=204)
    return render(request, "control/cancel_state.html", context)


@allow(OFFICER)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    target, user, form = _target(pk), user_of(request), Cancellation(request.POST)
    if not form.is_valid():
        return _answer(request, said(target.obstacle()) or problems(form))
    marks, reason = set(form.cleaned_data["orders"].split()), form.cleaned_data["reason"]
    key = interventions.key_of(user, pk, form.cleaned_data["token"], sorted(marks))
    intervention = interventions.repeated(key)
    if intervention is None:
        chosen = [item for item in target.items() if item.mark in marks]
        if obstacle := target.obstacle() or ("" if len(chosen) == len(marks) else target.changed):
            return _answer(request, f"{said(target.nothing_done)} {said(obstacle)}")
        intervention = interventions.carry_out(
            key,
            target.commands(chosen, reason, user.get_username()),
            user=user,
            asked=target.asked,
            audited=target.audited,
            subject=target.name(chosen),
            reason=reason,
            alert=target.alert,
        )
    lead = f"{said(target.not_done)} " if intervention.status in FAILED else ""
    return _answer(request, lead + intervention.shown["answer"], intervention.status == Status.DONE)


def _target(pk: int) -> cancelling.Cancellable[Any]:
    target = cancelling.of(get_object_or_404(Alert.objects.select_related("feed"), pk=pk))
    if target is None:
        raise Http404
    return target


def _answer(request: HttpRequest, text: str, done: bool = False) -> HttpResponse:
    context = {"text": text, "done": done}
    response = render(request, "control/cancel_answer.html", context)
    response["HX-Trigger"] = "redraw"
    return response


def _state(target: cancelling.Cancellable[Any]) -> dict[str, Any]:
    alert = target.alert
    state = target.state() | {
        "running": engine_is_running(),
        "cancelled": list(alert.interventions.filter(status__in=(Status.DONE, Status.PARTLY))),
    }
    version = sha256(ascii((state, alert.deadline)).encode()).hexdigest()[:16]
    fixed = {"alert": alert, "template": target.template, "version": version, "token": new_token()}
    return state | fixed
