"""The panel on an obvious-error alert from which an officer cancels the orders."""

from hashlib import sha256
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from surveillance.access.roles import EVERYONE, OFFICER, allow, user_of
from surveillance.alerts.models import Alert
from surveillance.control import interventions
from surveillance.control.forms import LONGEST_REASON, Cancellation, new_token
from surveillance.control.market import engine_is_running
from surveillance.control.models import FAILED, Intervention, Status
from surveillance.control.suspects import Suspect, opening_price, suspects_of
from surveillance.journal.models import market_now
from surveillance.rules.obvious_error.rule import RULE
from surveillance.rules.wording import count
from surveillance.screen.forms import problems

USUAL_REASONS = {
    "Wrong price": "A wrong price is distorting the opening",
    "Wrong size": "A wrong size is distorting the opening",
    "Participant confirms": "The participant confirms that it is an error",
}
_ORDERS_NAMED = 5


@allow(*EVERYONE)
@never_cache
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    """With `?shown=`, only the part that changes, and only if it has."""
    context = _state(_alert(pk))
    shown = request.GET.get("shown")
    if shown is None:
        context |= {"usual_reasons": USUAL_REASONS, "longest_reason": LONGEST_REASON}
        return render(request, "control/cancel_panel.html", context)
    if shown == context["version"]:
        return HttpResponse(status=204)
    return render(request, "control/cancel_state.html", context)


@allow(OFFICER)
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    alert, user, form = _alert(pk), user_of(request), Cancellation(request.POST)
    if not form.is_valid():
        return _answer(request, _obstacle(alert) or problems(form))
    marks, reason = set(form.cleaned_data["orders"].split()), form.cleaned_data["reason"]
    key = interventions.key_of(user, alert.pk, form.cleaned_data["token"], sorted(marks))
    intervention = interventions.repeated(key)
    if intervention is None:
        chosen = [suspect for suspect in suspects_of(alert) if suspect.mark in marks]
        if obstacle := _obstacle(alert, len(chosen) == len(marks)):
            return _answer(request, f"Nothing was cancelled. {obstacle}")
        intervention = interventions.carry_out(
            key,
            [each.cancellation(alert.series, reason, user.get_username()) for each in chosen],
            user=user,
            asked="Cancel an obvious error",
            audited="Cancelled an order",
            subject=_name(chosen, alert.series),
            reason=reason,
            alert=alert,
        )
    return _report(request, intervention)


def _alert(pk: int) -> Alert:
    return get_object_or_404(Alert.objects.select_related("feed"), pk=pk, rule=RULE)


def _obstacle(alert: Alert, as_shown: bool = True) -> str:
    """What is known without asking. The engine checks the time and each order for itself."""
    if not alert.live:
        return "These orders are from a file or a past month, not the live market."
    if not alert.active:
        return f"The alert has cleared. {alert.ending}"
    return "" if as_shown else "The orders have just changed. Look again, and repeat if need be."


def _name(orders: list[Suspect], series: str) -> str:
    if len(orders) > _ORDERS_NAMED:
        return f"{count(len(orders), 'order')} in {series}"
    ids = ", ".join(order.order_id for order in orders)
    return f"order{'s' if orders[1:] else ''} {ids} in {series}"


def _report(request: HttpRequest, intervention: Intervention) -> HttpResponse:
    lead = "Not cancelled. " if intervention.status in FAILED else ""
    return _answer(request, lead + intervention.answer, intervention.status == Status.DONE)


def _answer(request: HttpRequest, text: str, done: bool = False) -> HttpResponse:
    context = {"text": text, "done": done}
    response = render(request, "control/cancel_answer.html", context)
    response["HX-Trigger"] = "redraw"
    return response


def _state(alert: Alert) -> dict[str, Any]:
    evidence = alert.evidence
    matched = not alert.live or market_now() >= (alert.deadline or 0)
    cancellable = alert.active and not matched
    suspects = suspects_of(alert)
    state = {
        "suspects": suspects,
        "marks": " ".join(suspect.mark for suspect in suspects),
        "price_with": evidence.get("price_with"),
        "price_without": evidence["price_without"] if evidence.get("opens_without") else None,
        "price_now": None if cancellable else opening_price(alert, matched),
        "active": alert.active,
        "matched": matched,
        "cancellable": cancellable,
        "running": engine_is_running(),
        "cancelled": list(alert.interventions.filter(status__in=(Status.DONE, Status.PARTLY))),
    }
    version = sha256(ascii((state, alert.deadline)).encode()).hexdigest()[:16]
    return state | {"alert": alert, "version": version, "token": new_token()}
