from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from surveillance.access.roles import ADMIN, COMPLIANCE, allow, may_open
from surveillance.audit import trail
from surveillance.audit.models import Entry
from surveillance.screen.forms import Days, problems
from surveillance.screen.language import ENGLISH, said
from surveillance.screen.paging import paginate


class Search(Days):
    field_order = ("q", "user", "action")

    q = forms.CharField(label=_("Search"), required=False, max_length=200)
    user = forms.ChoiceField(label=_("Who"), required=False)
    action = forms.ChoiceField(label=_("Action"), required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for name, column in (("user", "username"), ("action", "action")):
            used = Entry.objects.order_by(column).values_list(column, flat=True).distinct()
            shown = said if name == "action" else str
            field: Any = self.fields[name]
            field.choices = [("", _("Any")), *((each, shown(each)) for each in used)]

    def entries(self) -> QuerySet[Entry]:
        if not self.is_valid():
            return Entry.objects.none()
        lookups = {
            "user": "username",
            "action": "action",
            "since": "time__date__gte",
            "until": "time__date__lte",
        }
        chosen = self.cleaned_data
        entries = Entry.objects.filter(**{v: chosen[k] for k, v in lookups.items() if chosen[k]})
        columns = ("username", "action", "subject", "reason", "before", "after")
        for word in chosen["q"].split():
            anywhere = [(f"{column}__icontains", word) for column in columns]
            anywhere += [("action", action) for action in self._actions_called(word)]
            entries = entries.filter(Q(*anywhere, _connector=Q.OR))
        return entries

    def _actions_called(self, word: str) -> list[str]:
        """Actions are stored in English, and searched for as they are shown."""
        field: Any = self.fields["action"]
        return [action for action, shown in field.choices[1:] if word in shown]


@allow(COMPLIANCE, ADMIN)
def index(request: HttpRequest) -> HttpResponse:
    form = Search(request.GET)
    page = paginate(request, form.entries())
    links = {entry.link for entry in page if entry.link and may_open(request.user, entry.link)}
    context = {"form": form, "page": page, "open_links": links}
    return render(request, "audit/index.html", context)


@allow(COMPLIANCE, ADMIN)
def export(request: HttpRequest) -> HttpResponseBase:
    form = Search(request.GET)
    if not form.is_valid():
        return HttpResponseBadRequest(problems(form), content_type="text/plain; charset=utf-8")
    header = ("Entry", "Time (Hong Kong)", "Who", "Action", "Subject", "Reason", "Changes")
    rows = (
        (e.pk, e.time, e.username, e.action, e.subject, e.reason, _changes(e))
        for e in form.entries().iterator()
    )
    return trail.export(request, "audit-trail", header, rows)


@translation.override(ENGLISH)  # as the rest of the export is
def _changes(entry: Entry) -> str:
    return "; ".join(
        f"{label}: {old} → {new or 'nothing'}" if old else f"{label}: {new}"
        for label, old, new in entry.changes
    )
