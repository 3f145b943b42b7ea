"""What compliance and officers fill in."""

import secrets
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from engine.book.market import MAX_QUANTITY
from engine.commands import AdjustPosition
from engine.rulebook.holders import name_key
from engine.rulebook.position_limits import GrantedLimit
from engine.rulebook.terms import Terms
from surveillance.journal.models import Feed
from surveillance.positions.models import Contract, Position
from surveillance.positions.usage import open_positions
from surveillance.reference.revisions import rulebook
from surveillance.rules.messages import Message
from surveillance.screen.formats import signed
from surveillance.screen.forms import DayField
from surveillance.screen.language import said

_KINDS = {
    "net": "position_limit",
    "month": "month_limit",
    "spot_month": "spot_month_limit",
    "other_months": "other_months_limit",
}


def name_limit(root: str, kind: str) -> str:
    return {
        "net": Message("{products} over all months", products=root),
        "month": Message("{product} in any one month", product=root),
        "spot_month": Message("{product} in the spot month", product=root),
        "other_months": Message("{product} outside the spot month", product=root),
    }[kind]


def usual_figure(terms: Terms, root: str, kind: str) -> int:
    return int(getattr(terms.products[root], _KINDS[kind]))


def listed_series(feed: Feed) -> list[str]:
    listed = Contract.objects.filter(partition__feed=feed, expired=False)
    return list(listed.order_by("root", "month", "series").values_list("series", flat=True))


def known_accounts(feed: Feed | None) -> set[str]:
    """Those that an admin has listed, and those that have held anything."""
    held = Position.objects.filter(partition__feed=feed).values_list("account", flat=True)
    return {*rulebook().on(date.max).accounts, *held.distinct()}


class Reasoned(forms.Form):
    reason = forms.CharField(
        label=_("Reason"), max_length=500, help_text=_("It goes into the audit trail.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")


class Search(forms.Form):
    holder = forms.CharField(label=_("Holder"), required=False, max_length=200)
    participant = forms.CharField(label=_("Participant"), required=False, max_length=200)
    product = forms.ChoiceField(required=False)
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[("", _("Every position")), ("attention", _("Near or over a limit"))],
    )

    def __init__(self, data: Any, products: list[str]) -> None:
        super().__init__(data)
        choices = [("", _("All")), *((root, root) for root in products)]
        self.fields["product"] = forms.ChoiceField(
            label=_("Product"), required=False, choices=choices
        )


class Day(forms.Form):
    day = DayField(label=_("Trade date"), required=False)


class Grant(Reasoned):
    holder = forms.CharField(
        label=_("Holder"), max_length=200, help_text=_("As the positions page names it.")
    )
    which = forms.ChoiceField()
    limit = forms.IntegerField(
        label=_("Granted limit"), min_value=0, max_value=10**9, help_text=_("0 lifts the limit.")
    )
    first_day = DayField(label=_("First day"))
    last_day = DayField(label=_("Last day"), required=False, help_text=_("Blank if it has no end."))

    def __init__(
        self, data: Any, terms: Terms, today: date, holders: set[str], **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        self._today, self._holders, self._terms = today, holders, terms
        words = _("{scope} (usually {limit})")
        choices = [
            (
                f"{kind}:{root}",
                words.format(scope=said(name_limit(root, kind)), limit=f"{figure:,}"),
            )
            for root in terms.products
            for kind in _KINDS
            if (figure := usual_figure(terms, root, kind))
        ]
        self.fields["which"] = forms.ChoiceField(
            label=_("Which limit"), choices=[("", _("Choose…")), *choices]
        )

    def clean_holder(self) -> str:
        holder: str = self.cleaned_data["holder"]
        known = {name_key(name): name for name in sorted(self._holders)}
        if name_key(holder) in known:
            return known[name_key(holder)]
        clients = [name for key, name in known.items() if key.endswith(f"/{name_key(holder)}")]
        if holder in self._terms.accounts:
            text = _("{name} is an account. Its holder is {holder}.")
        elif clients:
            text = _("{name} is a client's code. Give it with its participant: {clients}.")
        else:
            text = _(
                "No account has the holder {name}. Check the spelling, or have an admin add it."
            )
        raise forms.ValidationError(
            text.format(name=holder, holder=self._terms.holder(holder), clients=", ".join(clients))
        )

    def clean_first_day(self) -> date:
        day: date = self.cleaned_data["first_day"]
        if day < self._today:
            raise forms.ValidationError(
                _("A grant cannot excuse a past day. Start today or later.")
            )
        return day

    def clean_last_day(self) -> date | None:
        day: date | None = self.cleaned_data["last_day"]
        if day and day < self.cleaned_data.get("first_day", day):
            raise forms.ValidationError(_("It cannot be before the first day."))
        return day

    def grant(self) -> GrantedLimit:
        data = dict(self.cleaned_data)
        kind, root = data.pop("which").split(":", 1)
        return GrantedLimit(product=root, kind=kind, **data)


class Price(Reasoned):
    price = forms.DecimalField(
        label=_("Final settlement price"),
        max_digits=16,
        decimal_places=8,
        widget=forms.TextInput({"inputmode": "decimal"}),
    )

    def clean_price(self) -> Any:
        if self.cleaned_data["price"] <= 0:
            raise forms.ValidationError(_("It must be above zero."))
        return self.cleaned_data["price"]


class Once(Reasoned):
    """Sent twice, as by a double click, it is carried out once."""

    token = forms.CharField(
        widget=forms.HiddenInput, max_length=32, initial=lambda: secrets.token_hex(16)
    )


class AdjustmentForm(Once):
    series = forms.ChoiceField()
    account = forms.CharField(label=_("Account"), max_length=100)
    quantity = forms.IntegerField(
        label=_("Contracts"),
        min_value=-MAX_QUANTITY,
        max_value=MAX_QUANTITY,
        help_text=_("Added to the account's position. Negative for short."),
    )
    counterparty = forms.CharField(
        label=_("From account"),
        required=False,
        max_length=100,
        help_text=_("For a transfer, the account that gives them up. Blank for a correction."),
    )

    def __init__(self, data: Any, feed: Feed, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self._feed = feed
        choices = [("", _("Choose…")), *((series, series) for series in listed_series(feed))]
        self.fields["series"] = forms.ChoiceField(label=_("Series"), choices=choices)

    def clean_quantity(self) -> int:
        if not self.cleaned_data["quantity"]:
            raise forms.ValidationError(_("Give a number other than 0."))
        return int(self.cleaned_data["quantity"])

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors or not (giver := data["counterparty"]):
            return
        if giver == data["account"]:
            self.add_error("counterparty", _("A transfer needs two different accounts."))
            return
        row = (
            open_positions(self._feed)
            .filter(account=giver, client="", series=data["series"])
            .first()
        )
        held, wanted = row.quantity if row else 0, data["quantity"]
        if held * wanted <= 0 or abs(wanted) > abs(held):
            text = _("{account} holds {held} in {series}, so it cannot give up {wanted}.").format(
                account=giver, held=signed(held), series=data["series"], wanted=signed(wanted)
            )
            self.add_error("counterparty", text)

    def command(self) -> AdjustPosition:
        return AdjustPosition(0, **{k: v for k, v in self.cleaned_data.items() if k != "token"})


class OpeningFile(Once):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV or Excel, with the columns account, series and quantity (short is negative)."
        ),
    )
