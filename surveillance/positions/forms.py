"""What compliance and officers fill in."""

import secrets
from datetime import date
from typing import Any

from django import forms

from engine.book.market import MAX_QUANTITY
from engine.commands import AdjustPosition
from engine.rulebook.position_limits import GrantedLimit
from engine.rulebook.terms import Terms
from surveillance.journal.models import Feed
from surveillance.positions.models import Contract, Position
from surveillance.positions.usage import open_positions
from surveillance.reference.revisions import rulebook
from surveillance.screen.forms import DayField

_KINDS = {
    "net": ("position_limit", "over all months"),
    "month": ("month_limit", "in any one month"),
    "spot_month": ("spot_month_limit", "in the spot month"),
    "other_months": ("other_months_limit", "outside the spot month"),
}


def name_limit(root: str, kind: str) -> str:
    return f"{root} {_KINDS[kind][1]}"


def usual_figure(terms: Terms, root: str, kind: str) -> int:
    return int(getattr(terms.products[root], _KINDS[kind][0]))


def listed_series(feed: Feed) -> list[str]:
    listed = Contract.objects.filter(partition__feed=feed, expired=False)
    return list(listed.order_by("root", "month", "series").values_list("series", flat=True))


def known_accounts(feed: Feed | None) -> set[str]:
    """Those that an admin has listed, and those that have held anything."""
    held = Position.objects.filter(partition__feed=feed).values_list("account", flat=True)
    return {*rulebook().on(date.max).accounts, *held.distinct()}


class Reasoned(forms.Form):
    reason = forms.CharField(max_length=500, help_text="It goes into the audit trail.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")


class Search(forms.Form):
    holder = forms.CharField(required=False, max_length=200)
    participant = forms.CharField(required=False, max_length=200)
    product = forms.ChoiceField(required=False)
    show = forms.ChoiceField(
        required=False, choices=[("", "Every position"), ("attention", "Near or over a limit")]
    )

    def __init__(self, data: Any, products: list[str]) -> None:
        super().__init__(data)
        choices = [("", "All"), *((root, root) for root in products)]
        self.fields["product"] = forms.ChoiceField(required=False, choices=choices)


class Day(forms.Form):
    day = DayField(label="Trade date", required=False)


class Grant(Reasoned):
    holder = forms.CharField(max_length=200, help_text="As the positions page names it.")
    which = forms.ChoiceField()
    limit = forms.IntegerField(
        label="Granted limit", min_value=0, max_value=10**9, help_text="0 lifts the limit."
    )
    first_day = DayField()
    last_day = DayField(required=False, help_text="Blank if it has no end.")

    def __init__(
        self, data: Any, terms: Terms, today: date, holders: set[str], **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        self._today, self._holders, self._terms = today, holders, terms
        choices = [
            (f"{kind}:{root}", f"{name_limit(root, kind)} (usually {figure:,})")
            for root in terms.products
            for kind in _KINDS
            if (figure := usual_figure(terms, root, kind))
        ]
        self.fields["which"] = forms.ChoiceField(
            label="Which limit", choices=[("", "Choose…"), *choices]
        )

    def clean_holder(self) -> str:
        holder: str = self.cleaned_data["holder"]
        if holder in self._holders:
            return holder
        if (owner := self._terms.holder(holder)) != holder:
            raise forms.ValidationError(f"{holder} is an account. Its holder is {owner}.")
        raise forms.ValidationError(
            f"No account has the holder {holder}. Check the spelling, or have an admin add it."
        )

    def clean_first_day(self) -> date:
        day: date = self.cleaned_data["first_day"]
        if day < self._today:
            raise forms.ValidationError("A grant cannot excuse a past day. Start today or later.")
        return day

    def clean_last_day(self) -> date | None:
        day: date | None = self.cleaned_data["last_day"]
        if day and day < self.cleaned_data.get("first_day", day):
            raise forms.ValidationError("It cannot be before the first day.")
        return day

    def grant(self) -> GrantedLimit:
        data = dict(self.cleaned_data)
        kind, _, root = data.pop("which").partition(":")
        return GrantedLimit(product=root, kind=kind, **data)


class Price(Reasoned):
    price = forms.DecimalField(
        label="Final settlement price",
        max_digits=16,
        decimal_places=8,
        widget=forms.TextInput({"inputmode": "decimal"}),
    )

    def clean_price(self) -> Any:
        if self.cleaned_data["price"] <= 0:
            raise forms.ValidationError("It must be above zero.")
        return self.cleaned_data["price"]


class Once(Reasoned):
    """Sent twice, as by a double click, it is carried out once."""

    token = forms.CharField(
        widget=forms.HiddenInput, max_length=32, initial=lambda: secrets.token_hex(16)
    )


class AdjustmentForm(Once):
    series = forms.ChoiceField()
    account = forms.CharField(max_length=100)
    quantity = forms.IntegerField(
        label="Contracts",
        min_value=-MAX_QUANTITY,
        max_value=MAX_QUANTITY,
        help_text="Added to the account's position. Negative for short.",
    )
    counterparty = forms.CharField(
        label="From account",
        required=False,
        max_length=100,
        help_text="For a transfer, the account that gives them up. Blank for a correction.",
    )

    def __init__(self, data: Any, feed: Feed, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self._feed = feed
        choices = [("", "Choose…"), *((series, series) for series in listed_series(feed))]
        self.fields["series"] = forms.ChoiceField(choices=choices)

    def clean_quantity(self) -> int:
        if not self.cleaned_data["quantity"]:
            raise forms.ValidationError("Give a number other than 0.")
        return int(self.cleaned_data["quantity"])

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors or not (giver := data["counterparty"]):
            return
        if giver == data["account"]:
            self.add_error("counterparty", "A transfer needs two different accounts.")
            return
        row = open_positions(self._feed).filter(account=giver, series=data["series"]).first()
        held, wanted = row.quantity if row else 0, data["quantity"]
        if held * wanted <= 0 or abs(wanted) > abs(held):
            has = f"{held:+,}" if held else "nothing"
            message = f"{giver} holds {has} in {data['series']}, so it cannot give up {wanted:+,}."
            self.add_error("counterparty", message)

    def command(self) -> AdjustPosition:
        return AdjustPosition(0, **{k: v for k, v in self.cleaned_data.items() if k != "token"})


class OpeningFile(Once):
    file = forms.FileField(
        help_text="CSV or Excel, with the columns account, series and quantity (short is negative)."
    )
