"""The forms by which an officer intervenes."""

import secrets
from copy import deepcopy
from typing import Any

from django import forms
from django.utils.choices import flatten_choices
from django.utils.translation import gettext_lazy as _

from engine.commands import Command
from surveillance.control.actions import Action
from surveillance.control.market import LiveMarket
from surveillance.screen.language import said, told

LONGEST_REASON = 500


def new_token() -> str:
    return secrets.token_hex(16)


def _shown(choice: tuple[str, Any]) -> tuple[str, Any]:
    value, label = choice
    if isinstance(label, list):
        return said(value), [*map(_shown, label)]
    return value, told(label)


class Reasoned(forms.Form):
    token = forms.CharField(widget=forms.HiddenInput, max_length=32, initial=new_token)
    reason = forms.CharField(
        label=_("Reason"),
        max_length=LONGEST_REASON,
        help_text=_("For the audit trail. The market does not see the reason."),
        error_messages={"required": _("Say why.")},
        widget=forms.TextInput({"autocomplete": "off"}),
    )


class Cancellation(Reasoned):
    orders = forms.CharField(help_text="Each order's mark, with spaces between.")


class ActionForm(Reasoned):
    """The action's target, chosen from a list; whatever else it needs; and the reason."""

    def __init__(self, action: Action, market: LiveMarket, data: Any, chosen: str = "") -> None:
        super().__init__(data)
        self.action = action
        self.labels: dict[str, str] = {}
        own = deepcopy(action.extras)
        if target := action.target:
            choices = target.choices(market)
            self.labels = dict(flatten_choices(choices))
            field = forms.TypedChoiceField(
                label=said(target.label),
                choices=[("", _("Choose…")), *map(_shown, choices)],
                coerce=target.coerce,
                initial=chosen,
                error_messages={
                    "invalid_choice": _("That is no longer on the list. Choose again.")
                },
            )
            own = {target.field: field, **own}
        self.fields = own | self.fields

    @property
    def subject(self) -> str:
        target = self.action.target
        return (
            self.labels[str(self.cleaned_data[target.field])]
            if target
            else self.cleaned_data["text"]
        )

    def command(self, officer: str) -> Command:
        fields = {name: value for name, value in self.cleaned_data.items() if name != "token"}
        return self.action.command(time=0, officer=officer, **fields)
