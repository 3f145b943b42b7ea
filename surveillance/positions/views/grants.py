"""Limits granted to holders (Currency Regulation 026)."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from msgspec.structs import replace

from engine.clock import to_date
from engine.rulebook.position_limits import GrantedLimit, current_grants, grant_key, ruling_grants
from engine.rulebook.terms import Terms
from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.audit import trail
from surveillance.journal.models import Feed, market_now
from surveillance.positions import forms
from surveillance.positions.models import Position
from surveillance.positions.views.common import show
from surveillance.reference.revisions import revise, rulebook
from surveillance.rules import wording
from surveillance.rules.messages import Message
from surveillance.screen.formats import NOTHING, hk_date
from surveillance.screen.forms import problems
from surveillance.screen.language import said

_IN_FORCE, _WITHDRAWN, _LAPSED = Message("In force"), Message("Withdrawn"), Message("Lapsed")


@dataclass(frozen=True, slots=True)
class _Row:
    grant: GrantedLimit
    name: str
    usual: int
    state: str
    counts_to: str = ""
    """The holder, if the grant names it otherwise."""

    @property
    def mark(self) -> str:
        """Names the grant as it was shown, so that one changed meanwhile is not withdrawn."""
        return sha256(repr(self.grant).encode()).hexdigest()[:16]

    @property
    def stands(self) -> bool:
        return self.state not in (_WITHDRAWN, _LAPSED)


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
    _save(request, granted, Message("Granted a position limit"), granted.reason)
    if granted.limit:
        done = _("{holder} may hold {figure} of {scope} from {day}.")
    else:
        done = _("{holder} may hold any amount of {scope} from {day}.")
    scope, day = said(forms.name_limit(granted.product, granted.kind)), hk_date(granted.first_day)
    messages.success(
        request,
        done.format(holder=granted.holder, figure=f"{granted.limit:,}", scope=scope, day=day),
    )
    return redirect("positions:grants")


@allow(COMPLIANCE)
@require_POST
def withdraw(request: HttpRequest) -> HttpResponse:
    form, mark = forms.Reasoned(request.POST), request.POST.get("grant")
    row = next((row for row in _rows(*_today()) if row.mark == mark and row.stands), None)
    if row is None:
        messages.error(request, _("That grant has changed or ended since you opened the page."))
    elif not form.is_valid():
        messages.error(request, f"{_('The grant was not withdrawn.')} {problems(form)}")
    else:
        withdrawn = replace(row.grant, withdrawn=True)
        _save(request, withdrawn, Message("Withdrew a position limit"), form.cleaned_data["reason"])
        done = _("The grant to {holder} is withdrawn.").format(holder=row.grant.holder)
        messages.success(request, done)
    return redirect("positions:grants")


@transaction.atomic
def _save(request: HttpRequest, granted: GrantedLimit, action: str, reason: str) -> None:
    user, (terms, today) = user_of(request), _today()
    usual = forms.usual_figure(terms, granted.product, granted.kind)
    target = grant_key(granted, terms.holders), granted.product, granted.kind
    standing = ruling_grants(terms.granted_limits, terms.holders, today).get(target)
    before = granted.limit if granted.withdrawn else standing.limit if standing else usual
    revise({"granted_limits": [granted]}, today, user, reason)
    label = Message("Limit")
    after: dict[str, str] = {label: "withdrawn" if granted.withdrawn else _spell(granted.limit)}
    if not granted.withdrawn:
        days = {Message("First day"): granted.first_day, Message("Last day"): granted.last_day}
        after |= {name: wording.day(day) if day else NOTHING for name, day in days.items()}
    subject = f"{granted.holder}, {forms.name_limit(granted.product, granted.kind)}"
    trail.record(
        user, action, subject, reason=reason, before={label: _spell(before)}, after=after,
        link=reverse("positions:grants"),
    )  # fmt: skip


def _spell(limit: int) -> str:
    return f"{limit:,}" if limit else "no limit"


def _today() -> tuple[Terms, date]:
    today = to_date(market_now())
    return rulebook().on(today), today


def _rows(terms: Terms, today: date) -> list[_Row]:
    ruling = set(ruling_grants(terms.granted_limits, terms.holders, today).values())
    rows = []
    for each in reversed(current_grants(terms.granted_limits)):
        if each.holds_on(today):
            state = _IN_FORCE if each in ruling else Message("Overridden by another grant")
        elif each.withdrawn:
            state = _WITHDRAWN
        else:
            state = Message("To come") if today < (each.first_day or today) else _LAPSED
        usual = forms.usual_figure(terms, each.product, each.kind)
        holder = terms.holders.meant_by(each.holder)
        other = holder.name if holder and holder.name != each.holder else ""
        rows.append(_Row(each, forms.name_limit(each.product, each.kind), usual, state, other))
    return sorted(rows, key=lambda row: not row.stands)


def _form(request: HttpRequest, bound: bool) -> forms.Grant:
    terms, today = _today()
    initial = {"first_day": today, **request.GET.dict()}
    held = Position.objects.filter(partition__feed=Feed.objects.live())
    owners = {*held.values_list("account", "client"), *((code, "") for code in terms.accounts)}
    holders = {terms.holders.label(*owner) for owner in owners}
    return forms.Grant(request.POST if bound else None, terms, today, holders, initial=initial)


def _page(request: HttpRequest, form: forms.Grant) -> HttpResponse:
    return show(request, "grants", Feed.objects.live(), form=form, rows=_rows(*_today()))
