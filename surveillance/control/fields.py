"""What every form that intervenes asks for."""

import secrets

from django import forms

LONGEST_REASON = 500


def new_token() -> str:
    return secrets.token_hex(16)


class Reasoned(forms.Form):
    token = forms.CharField(widget=forms.HiddenInput, max_length=32, initial=new_token)
    reason = forms.CharField(
        max_length=LONGEST_REASON,
        help_text="For the audit trail.",
        error_messages={"required": "Say why."},
        widget=forms.TextInput({"autocomplete": "off"}),
    )
