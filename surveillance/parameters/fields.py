"""The form field for each kind of parameter."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

from engine.rulebook.terms import Terms
from surveillance.parameters.columns import Column
from surveillance.screen.forms import DayField
from surveillance.screen.language import said

_NEGATIVE = {"min_value": _("This cannot be negative.")}
_NAMES_ONE_OF = {
    "product": "products",
    "family": "products",
    "underlying": "products",
    "maker_scheme": "schemes",
}
_ROOT = RegexValidator(r"^[A-Z][A-Z0-9]{0,11}\Z", _("Use up to 12 capital letters and digits."))


class _List(forms.CharField):
    """Items with commas between them."""

    def __init__(self, item: forms.Field, **options: Any) -> None:
        super().__init__(max_length=5000, **options)
        self._item = item

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value

    def clean(self, value: Any) -> tuple[Any, ...]:
        parts = super().clean(value).replace(",", " ").split()
        return tuple(map(self._item.clean, parts))


class _Ticks(forms.MultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def clean(self, value: Any) -> tuple[str, ...]:
        return tuple(super().clean(value))


def field_for(column: Column, terms: Terms, is_key: bool = False) -> forms.Field:
    options: dict[str, Any] = {"label": said(column.title), "help_text": said(column.note)}
    if column.many and column.choices:
        return _Ticks(choices=column.choices, required=False, **options)
    if column.many:
        options["help_text"] = f"{said(column.note)} {_('Put commas between them.')}".strip()
        return _List(_single(column.item), required=False, **options)
    if column.choices:
        return forms.ChoiceField(choices=column.choices, **options)
    if table := _NAMES_ONE_OF.get(column.name):
        blank = {"product": _("Choose one"), "family": _("Its own")}.get(column.name, _("None"))
        names = [(key, said(entry.name) or key) for key, entry in getattr(terms, table).items()]
        offered = [(key, f"{key}: {name}" if table == "products" else name) for key, name in names]
        return forms.ChoiceField(choices=[("", blank), *offered], required=is_key, **options)
    if column.name == "root":
        options["validators"] = [_ROOT]
    return _single(column.kind, is_key, **options)


def _single(kind: Any, is_key: bool = False, **options: Any) -> forms.Field:
    if kind is bool:
        return forms.BooleanField(required=False, **options)
    if kind is int:
        return forms.IntegerField(min_value=0, error_messages=_NEGATIVE, **options)
    if kind is Decimal:
        return forms.DecimalField(min_value=0, max_digits=25, error_messages=_NEGATIVE, **options)
    if kind is str:
        return forms.CharField(required=is_key, max_length=64 if is_key else 500, **options)
    return DayField(required=kind is date, **options)
