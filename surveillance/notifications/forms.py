import re
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext_lazy as _

from surveillance.notifications import mail, webhooks
from surveillance.notifications.failures import NotDelivered
from surveillance.notifications.models import HEALTH, Route
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.table import TITLES
from surveillance.screen.formats import words
from surveillance.screen.language import said

MOST_RECIPIENTS = 50
LONGEST_DELAY = 24 * 60 * 60


class AddressesField(forms.CharField):
    """E-mail addresses, as a list."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        found = re.findall(r"[^\s,;，；]+", super().to_python(value) or "")
        for number, address in enumerate(found, 1):
            try:
                validate_email(address)
                if len(address) > 254 or not address.isprintable():
                    raise ValidationError("")
            except ValidationError:
                # Not quoted, since it may be a webhook's address in the wrong box.
                message = _("Entry {number} is not an e-mail address.").format(number=number)
                raise ValidationError(message) from None
        if len(found) > MOST_RECIPIENTS:
            raise ValidationError(_("Give at most {most} addresses.").format(most=MOST_RECIPIENTS))
        return list({address.lower(): address for address in found}.values())


def rule_names() -> dict[str, str]:
    ours = sorted(TITLES, key=TITLES.__getitem__)
    return {HEALTH: str(_("Harbourwatch's own health")), **{r: said(TITLES[r]) for r in ours}}


class RouteForm(forms.ModelForm[Route]):
    recipients = AddressesField(
        label=_("E-mail addresses"), required=False, help_text=_("Separate them with commas.")
    )
    # Not the model's field, so that what is stored never reaches the page.
    webhook = forms.CharField(
        label=_("Or a webhook's address"),
        required=False,
        max_length=4000,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("From Teams, Slack or your own system. It is never shown again."),
    )
    severities = forms.MultipleChoiceField(
        label=_("Severities"),
        choices=lambda: [(each, words(each)) for each in reversed(SEVERITIES)],
        widget=forms.CheckboxSelectMultiple,
        initial=["critical", "high"],
    )
    rules = forms.MultipleChoiceField(
        label=_("Rules"),
        required=False,
        choices=lambda: list(rule_names().items()),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick none for every rule, health and later rules included."),
    )
    delay = forms.IntegerField(
        label=_("Seconds unacknowledged"),
        min_value=0,
        max_value=LONGEST_DELAY,
        initial=60,
        help_text=_(
            "0 sends at once. An alert with a deadline is sent a minute before it at the latest."
        ),
    )
    even_if_cleared = forms.BooleanField(
        label=_("Send an alert even if it clears by itself in that time"), required=False
    )

    class Meta:
        model = Route
        fields = (
            "name", "recipients", "language", "severities", "rules", "delay", "even_if_cleared",
            "active",
        )  # fmt: skip

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.address:
            saved = _("One is saved ({service}). Leave this empty to keep it.")
            self.fields["webhook"].help_text = saved.format(service=said(self.instance.service))

    def clean_webhook(self) -> str:
        address: str = self.cleaned_data["webhook"]
        try:
            self.service = webhooks.service_at(address) if address else ""
        except NotDelivered as error:
            raise ValidationError(said(error.cause)) from None
        return address

    def clean(self) -> None:
        super().clean()
        if self.has_error("recipients") or self.has_error("webhook"):
            return
        route, given = self.instance, self.cleaned_data
        if given["recipients"] and given["webhook"]:
            self.add_error("webhook", _("A route has one destination. Add another for this."))
        elif given["recipients"]:
            route.address = route.service = ""
            if settings.MAIL_SERVER is None and given["active"]:
                self.add_error("recipients", said(mail.NO_SERVER))
        elif given["webhook"]:
            route.address, route.service = given["webhook"], str(self.service)
        elif not route.address:
            self.add_error("recipients", _("Give e-mail addresses or a webhook's address."))
