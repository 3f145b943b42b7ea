"""Where the desk's forms are sent. Each answers in a sentence, which the page shows."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from surveillance.access.roles import OFFICER, allow, user_of
from surveillance.alerts import cases, workflow
from surveillance.alerts.forms import LONGEST_TEXT, AlertDecision, CaseDecision, officers
from surveillance.alerts.models import Case, Outcome
from surveillance.rules.messages import Message
from surveillance.screen.forms import problems
from surveillance.screen.language import said

MEANINGS = {
    Outcome.ACTION_TAKEN: _("It was real, and has been put right."),
    Outcome.REFERRED: _("It was real, and is now with compliance or the regulator."),
    Outcome.NO_ACTION: _("It was real, but is explained or harmless."),
    Outcome.FALSE_ALARM: _("The rule should not have raised it."),
    Outcome.DUPLICATE: _("Another alert covers it."),
}
DONE_TO_A_CASE = {
    "note": _("Noted on case {case}."),
    "rename": _("Renamed case {case}."),
    "assign": _("Assigned case {case}."),
    "close": _("Closed case {case}."),
    "reopen": _("Reopened case {case}."),
}


def dialog_choices() -> dict[str, Any]:
    return {
        "officers": officers(),
        "outcomes": [(outcome.value, outcome.label, MEANINGS[outcome]) for outcome in Outcome],
        "open_cases": Case.objects.filter(closed=False).order_by("-id"),
        "longest_text": LONGEST_TEXT,
    }


@allow(OFFICER)
@require_POST
def decide(request: HttpRequest) -> HttpResponse:
    form = AlertDecision(request.POST)

    def act() -> str:
        decision, seen = form.decision(user_of(request)), form.cleaned_data["alert"]
        if decision.action == "file" and not decision.case and form.cleaned_data["title"]:
            case = cases.open_case(decision, form.cleaned_data["title"], seen)
            return Message("Opened case {case}.", case=str(case.pk))
        changed = workflow.decide(decision, seen)
        if not changed:
            return Message("There was nothing to change.")
        done = workflow.ACTIONS[decision.action].done
        if len(seen) == 1:
            return Message("{done}: alert {alert}.", done=done, alert=str(*seen))
        return Message(
            "{done}: {count} of {total} alerts.", done=done, count=changed, total=len(seen)
        )

    return _answer(form, act)


@allow(OFFICER)
@require_POST
def decide_case(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(Case, pk=pk)
    form = CaseDecision(request.POST)

    def act() -> str:
        decision, given = form.decision(user_of(request)), form.cleaned_data
        cases.decide_case(decision, pk, given["edition"], given["title"])
        return DONE_TO_A_CASE[decision.action].format(case=pk)

    return _answer(form, act)


def _answer(form: forms.Form, act: Callable[[], str]) -> HttpResponse:
    try:
        text, status = (said(act()), 200) if form.is_valid() else (problems(form), 422)
    except workflow.Refused as refusal:
        text, status = said(*refusal.args), 409 if isinstance(refusal, workflow.Overtaken) else 422
    return HttpResponse(text, "text/plain; charset=utf-8", status)
