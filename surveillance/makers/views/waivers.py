"""The list of waivers and changed terms, which compliance adds to."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.clock import to_date
from engine.rulebook.maker_schemes import Waiver
from engine.rulebook.revisions import RulebookError
from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.journal.models import market_now
from surveillance.makers import waivers
from surveillance.makers.forms import WaiverForm, WithdrawForm
from surveillance.makers.models import Edition
from surveillance.makers.words import effect, period
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_month, local
from surveillance.screen.forms import problems
from surveillance.screen.paging import paginate


@allow(*EVERYONE)
def index(request: HttpRequest) -> HttpResponse:
    now = market_now()
    initial = {"start": f"{local(now):%Y-%m-%dT%H:%M}", **request.GET.dict()}
    return _page(request, WaiverForm(initial=initial))


@allow(COMPLIANCE)
@require_POST
def grant(request: HttpRequest) -> HttpResponse:
    form = WaiverForm(request.POST)
    if form.is_valid():
        try:
            waivers.grant(form.waiver, user_of(request))
        except RulebookError as error:
            form.add_error(None, str(error))
        else:
            return _done(request, form.waiver, _("Entered: {who}, {period}."))
    return _page(request, form)


@allow(COMPLIANCE)
@require_POST
def withdraw(request: HttpRequest) -> HttpResponse:
    form, now = WithdrawForm(request.POST), market_now()
    if not form.is_valid():
        messages.error(request, problems(form))
        return redirect("makers:waivers")
    for waiver in waivers.listed():
        if waivers.token(waiver) == form.cleaned_data["waiver"] and waivers.can_withdraw(
            waiver, now
        ):
            waivers.withdraw(waiver, user_of(request), form.cleaned_data["reason"])
            return _done(request, waiver, _("Withdrawn: {who}, {period}."))
    messages.error(request, _("That entry has already ended or been withdrawn."))
    return redirect("makers:waivers")


def _done(request: HttpRequest, waiver: Waiver, words: str) -> HttpResponse:
    messages.success(request, words.format(who=waivers.scope(waiver), period=period(waiver.span)))
    first, last = to_date(waiver.span[0]).replace(day=1), to_date(waiver.span[1] - 1)
    signed = Edition.objects.filter(month__range=(first, last), number__gt=0)
    for month in signed.dates("month", "month"):
        warning = _("{month} is signed off. Open its report to sign the correction.")
        messages.warning(request, warning.format(month=hk_month(month)))
    return redirect("makers:waivers")


def _page(request: HttpRequest, form: WaiverForm) -> HttpResponse:
    now = market_now()
    rows = [
        {
            "waiver": waiver,
            "token": waivers.token(waiver),
            "scope": waivers.scope(waiver),
            "period": period(waiver.span),
            "effect": effect(waiver),
            "state": _state(waiver, now),
            "can_withdraw": waivers.can_withdraw(waiver, now),
        }
        for waiver in waivers.listed()
    ]
    return render(request, "makers/waivers.html", {"page": paginate(request, rows), "form": form})


def _state(waiver: Waiver, now: int) -> str:
    start, end = waiver.span
    if waiver.withdrawn:
        return Message("Withdrawn")
    return (
        Message("To come") if now < start else Message("In force") if now < end else Message("Past")
    )
