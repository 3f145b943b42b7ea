"""Form parts that every app needs."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

YEARS = range(1971, 2200)
"""Well inside what 64 bits of nanoseconds hold, so that date arithmetic cannot overflow."""


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DayField(forms.DateField):
    """A date chosen with the browser's own picker."""

    widget = DateInput
    default_validators = [
        MinValueValidator(date(YEARS[0], 1, 1), _("The year must be 1971 or later.")),
        MaxValueValidator(date(YEARS[-1], 12, 31), _("The year must be 2199 or earlier.")),
    ]


class Days(forms.Form):
    """A period, either end of which may be left open."""

    since = DayField(label=pgettext_lazy("first date", "From"), required=False)
    until = DayField(label=pgettext_lazy("last date", "To"), required=False)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("This is before the first date."))


def problems(form: forms.BaseForm) -> str:
    """A form's errors as sentences, for an answer that does not show the form again."""
    return " ".join(
        f"{form[name].label}: {message}" if name in form.fields else str(message)
        for name, messages in form.errors.items()
        for message in messages
    )
