"""Limits granted to holders (Currency Regulation 026)."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST
from msgspec.structs import replace

from engine.clock import to_date
from engine.rulebook.position_limits import GrantedLimit, current_grants
from engine.rulebook.terms import Terms
from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.audit import trail
from surveillance.journal.models import Feed, market_now
from surveillance.positions import forms
from surveillance.positions.views.common import show
from surveillance.reference.revisions import revise, rulebook
from surveillance.screen.formats import hk_date
from surveillance.screen.forms import problems


@dataclass(frozen=True, slots=True)
class _Row:
    grant: GrantedLimit
    name: str
    usual: int
    state: str

    @property
    def mark(self) -> str:
        """Names the grant as it was shown, so that one changed meanwhile is not withdrawn."""
        return sha256(repr(self.grant).encode()).hexdigest()[:16]

    @property
    def stands(self) -> bool:
        return self.state not in ("Withdrawn", "Lapsed")


@allow(*EVERYONE)
def grants(request: HttpRequest) -> HttpResponse:
    return _page(request, _form(request, bound=False))


@allow(COMPLIANCE)
@require_POST
def grant(request: HttpRequest) -> HttpResponse:
    form = _form(request, bound=True)
    if not form.is_valid():
        return _page(request, form)
    granted = form.grant()
    _save(request, granted, "Granted a position limit", granted.reason)
    name = forms.name_limit(granted.product, granted.kind)
    figure = f"{granted.limit:,}" if granted.limit else "any amount"
    messages.success(
        request, f"{granted.holder} may hold {figure} of {name} from {hk_date(granted.first_day)}."
    )
    return redirect("positions:grants")


@allow(COMPLIANCE)
@require_POST
def withdraw(request: HttpRequest) -> HttpResponse:
    form, mark = forms.Reasoned(request.POST), request.POST.get("grant")
    row = next((row for row in _rows(*_today()) if row.mark == mark and row.stands), None)
    if row is None:
        messages.error(request, "That grant has changed or ended since you opened the page.")
    elif not form.is_valid():
        messages.error(request, f"The grant was not withdrawn. {problems(form)}")
    else:
        withdrawn = replace(row.grant, withdrawn=True)
        _save(request, withdrawn, "Withdrew a position limit", form.cleaned_data["reason"])
        messages.success(request, f"The grant to {row.grant.holder} is withdrawn.")
    return redirect("positions:grants")


@transaction.atomic
def _save(request: HttpRequest, granted: GrantedLimit, action: str, reason: str) -> None:
    user, (terms, today) = user_of(request), _today()
    usual = forms.usual_figure(terms, granted.product, granted.kind)
    standing = (
        row.grant.limit
        for row in _rows(terms, today)
        if row.state == "In force" and _target(row.grant) == _target(granted)
    )
    before = granted.limit if granted.withdrawn else next(standing, usual)
    revise({"granted_limits": [granted]}, today, user, reason)
    after = {"Limit": "withdrawn" if granted.withdrawn else _spell(granted.limit)}
    if not granted.withdrawn:
        after |= {"First day": hk_date(granted.first_day), "Last day": hk_date(granted.last_day)}
    subject = f"{granted.holder}, {forms.name_limit(granted.product, granted.kind)}"
    trail.record(
        user, action, subject, reason=reason, before={"Limit": _spell(before)}, after=after,
        link=reverse("positions:grants"),
    )  # fmt: skip


def _spell(limit: int) -> str:
    return f"{limit:,}" if limit else "no limit"


def _target(granted: GrantedLimit) -> tuple[str, str, str]:
    return granted.holder, granted.product, granted.kind


def _today() -> tuple[Terms, date]:
    today = to_date(market_now())
    return rulebook().on(today), today


def _rows(terms: Terms, today: date) -> list[_Row]:
    every = current_grants(terms.granted_limits)
    ruling = {_target(each): each for each in every if each.holds_on(today)}
    rows = []
    for each in reversed(every):
        if each.holds_on(today):
            state = "In force" if ruling[_target(each)] is each else "Overridden by a later grant"
        elif each.withdrawn:
            state = "Withdrawn"
        else:
            state = "To come" if today < (each.first_day or today) else "Lapsed"
        usual = forms.usual_figure(terms, each.product, each.kind)
        rows.append(_Row(each, forms.name_limit(each.product, each.kind), usual, state))
    return sorted(rows, key=lambda row: not row.stands)


def _form(request: HttpRequest, bound: bool) -> forms.Grant:
    terms, today = _today()
    initial = {"first_day": today, **request.GET.dict()}
    holders = set(map(terms.holder, forms.known_accounts(Feed.objects.live())))
    return forms.Grant(request.POST if bound else None, terms, today, holders, initial=initial)


def _page(request: HttpRequest, form: forms.Grant) -> HttpResponse:
    return show(request, "grants", Feed.objects.live(), form=form, rows=_rows(*_today()))
