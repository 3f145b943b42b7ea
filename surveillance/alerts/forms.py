"""The queue's filters, and an officer's decision."""

import re
from operator import itemgetter
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from surveillance.access.roles import OFFICER
from surveillance.alerts import cases, search, workflow
from surveillance.alerts.models import Alert, Case, Outcome, State, title_of
from surveillance.journal.models import Feed
from surveillance.rules.table import TITLES
from surveillance.screen.forms import Days
from surveillance.screen.language import said

ANY = ("", _("Any"))
LONGEST_TEXT = 5000
SEVERITY_NAMES = {
    "critical": _("Critical"),
    "high": _("High"),
    "warning": _("Warning"),
    "info": _("Info"),
}


def officers() -> QuerySet[User]:
    return User.objects.filter(is_active=True, groups__name=OFFICER).order_by("username")


class Filters(Days):
    """A value that nothing has is not an error: a saved address just finds nothing."""

    field_order = ("q", "rule", "severity", "product", "participant", "assignee", "feed")

    q = forms.CharField(
        label=_("Search"),
        max_length=200,
        widget=forms.SearchInput({"placeholder": _("Series, order, #12"), "data-key": "/"}),
    )
    rule = forms.CharField(label=_("Rule"), widget=forms.Select)
    severity = forms.ChoiceField(label=_("Severity"), choices=[ANY, *SEVERITY_NAMES.items()])
    product = forms.CharField(label=_("Product"), widget=forms.Select)
    participant = forms.CharField(label=_("Participant"))
    assignee = forms.CharField(label=_("Assigned to"), widget=forms.Select)
    feed = forms.RegexField(
        rf"^({search.LIVE}|[0-9]{{1,18}})\Z", label=_("Source"), widget=forms.Select
    )
    state = forms.ChoiceField(
        choices=[(name, name) for name in ("open", "all", *State.values)], widget=forms.HiddenInput
    )
    series = forms.CharField(widget=forms.HiddenInput)
    outcome = forms.ChoiceField(choices=Outcome.choices, widget=forms.HiddenInput)

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        for field in self.fields.values():
            field.required = False

    @property
    def narrowed(self) -> bool:
        return any(self.data.get(name) for name in self.fields if name != "state")

    @property
    def outcome_label(self) -> str:
        return dict(Outcome.choices).get(self.data.get("outcome", ""), "")

    def offer_choices(self) -> None:
        used = list(Alert.objects.values_list("rule", "product").distinct())
        rules = {*TITLES, *(rule for rule, _ in used)}
        files = Feed.objects.exclude(kind=Feed.Kind.LIVE).order_by("-id")
        titles = {rule: said(title_of(rule)) for rule in rules}
        choices: dict[str, list[tuple[str, Any]]] = {
            "rule": sorted(titles.items(), key=itemgetter(1)),
            "product": sorted({(product, product) for _, product in used if product}),
            "assignee": [
                (search.NOBODY, _("Nobody")),
                *officers().values_list("username", "username"),
            ],
            "feed": [(search.LIVE, _("Live market")), *((str(f.pk), f.label) for f in files)],
        }
        for name, offered in choices.items():
            chosen = self.data.get(name)
            if chosen and chosen not in dict(offered):
                offered.append((chosen, chosen))
            self.fields[name].widget.choices = [ANY, *offered]


class _Decision(forms.Form):
    text = forms.CharField(label=_("Text"), required=False, max_length=LONGEST_TEXT)
    outcome = forms.ChoiceField(label=_("Outcome"), required=False, choices=Outcome.choices)
    assignee = forms.ModelChoiceField(officers(), label=_("Officer"), required=False)
    title = forms.CharField(label=_("Title"), required=False, max_length=200)

    def decision(self, user: User) -> workflow.Decision:
        names = ("action", "text", "outcome", "assignee", "case")
        return workflow.Decision(user, **{k: v for k, v in self.cleaned_data.items() if k in names})


class _Editions(forms.Field):
    """Values of the form "id:edition", as a mapping."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> dict[int, int]:
        pairs = [re.fullmatch(r"([0-9]{1,18}):([0-9]{1,9})", item) for item in value or ()]
        if not all(pairs):
            raise forms.ValidationError(_("The page is out of date. Reload it."))
        return {int(pair[1]): int(pair[2]) for pair in pairs if pair}


class AlertDecision(_Decision):
    action = forms.ChoiceField(
        label=_("Action"), choices=[(name, name) for name in workflow.ACTIONS]
    )
    alert = _Editions(label=_("Alerts"), error_messages={"required": _("Select at least one.")})
    case = forms.ModelChoiceField(Case.objects.all(), label=_("Case"), required=False)


class CaseDecision(_Decision):
    action = forms.ChoiceField(label=_("Action"), choices=[(name, name) for name in cases.ACTIONS])
    edition = forms.IntegerField(label=_("Edition"))
