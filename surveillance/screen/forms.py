"""Form parts that every app needs."""

from typing import Any

from django import forms


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DateField(forms.DateField):
    """A date chosen with the browser's own picker."""

    widget = DateInput


def problems(form: forms.BaseForm) -> str:
    """A form's errors as sentences, for an answer that does not show the form again."""
    return " ".join(
        f"{form[name].label}: {message}" if name in form.fields else str(message)
        for name, messages in form.errors.items()
        for message in messages
    )
