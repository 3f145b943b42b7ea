"""The queue's filters, and an officer's decision."""

import re
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import QueryDict

from surveillance.access.roles import OFFICER
from surveillance.alerts import cases, search, workflow
from surveillance.alerts.models import Alert, Case, Outcome, State, title_of
from surveillance.journal.models import Feed
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.table import TITLES
from surveillance.screen.forms import Days

ANY = ("", "Any")
LONGEST_TEXT = 5000


def officers() -> QuerySet[User]:
    return User.objects.filter(is_active=True, groups__name=OFFICER).order_by("username")


class Filters(Days):
    """A value that nothing has is not an error: a saved address just finds nothing."""

    field_order = ("q", "rule", "severity", "product", "participant", "assignee", "feed")

    q = forms.CharField(
        label="Search",
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Series, order, #12", "data-key": "/"}),
    )
    rule = forms.CharField(widget=forms.Select)
    severity = forms.ChoiceField(choices=[ANY, *((s, s.capitalize()) for s in SEVERITIES[::-1])])
    product = forms.CharField(widget=forms.Select)
    participant = forms.CharField()
    assignee = forms.CharField(label="Assigned to", widget=forms.Select)
    feed = forms.RegexField(
        rf"^({search.LIVE}|[0-9]{{1,18}})\Z", label="Source", widget=forms.Select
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

    def offer_choices(self) -> None:
        used = list(Alert.objects.values_list("rule", "product").distinct())
        rules = {*TITLES, *(rule for rule, _ in used)}
        files = Feed.objects.exclude(kind=Feed.Kind.LIVE).order_by("-id")
        choices = {
            "rule": sorted(((rule, title_of(rule)) for rule in rules), key=lambda pair: pair[1]),
            "product": sorted({(product, product) for _, product in used if product}),
            "assignee": [
                (search.NOBODY, "Nobody"),
                *officers().values_list("username", "username"),
            ],
            "feed": [(search.LIVE, "Live market"), *((str(f.pk), f.name) for f in files)],
        }
        for name, offered in choices.items():
            chosen = self.data.get(name)
            if chosen and chosen not in dict(offered):
                offered.append((chosen, chosen))
            self.fields[name].widget.choices = [ANY, *offered]


class _Decision(forms.Form):
    text = forms.CharField(label="Text", required=False, max_length=LONGEST_TEXT)
    outcome = forms.ChoiceField(label="Outcome", required=False, choices=Outcome.choices)
    assignee = forms.ModelChoiceField(officers(), label="Officer", required=False)
    title = forms.CharField(label="Title", required=False, max_length=200)

    def decision(self, user: User) -> workflow.Decision:
        names = ("action", "text", "outcome", "assignee", "case")
        return workflow.Decision(user, **{k: v for k, v in self.cleaned_data.items() if k in names})


class _Editions(forms.Field):
    """Values of the form "id:edition", as a mapping."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> dict[int, int]:
        pairs = [re.fullmatch(r"([0-9]{1,18}):([0-9]{1,9})", item) for item in value or ()]
        if not all(pairs):
            raise forms.ValidationError("The page is out of date. Reload it.")
        return {int(pair[1]): int(pair[2]) for pair in pairs if pair}


class AlertDecision(_Decision):
    action = forms.ChoiceField(label="Action", choices=[(name, name) for name in workflow.ACTIONS])
    alert = _Editions(label="Alerts", error_messages={"required": "Select at least one."})
    case = forms.ModelChoiceField(Case.objects.all(), label="Case", required=False)


class CaseDecision(_Decision):
    action = forms.ChoiceField(label="Action", choices=[(name, name) for name in cases.ACTIONS])
    edition = forms.IntegerField(label="Edition")
