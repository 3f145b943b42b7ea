"""What compliance types in."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from engine.clock import MINUTE, SECOND, from_datetime, to_datetime
from engine.rulebook.maker_schemes import Maker, Waiver
from engine.rulebook.series import listings
from surveillance.journal.models import market_now
from surveillance.makers import waivers
from surveillance.reference.revisions import rulebook

_LONGEST_TEXT = 1000


class _MomentInput(forms.DateTimeInput):
    input_type = "datetime-local"


def _moment(label: StrOrPromise) -> forms.DateTimeField:
    widget = _MomentInput({"step": "1"}, format="%Y-%m-%dT%H:%M:%S")
    return forms.DateTimeField(label=label, widget=widget, help_text=_("Hong Kong time."))


def _reason(
    label: StrOrPromise, help_text: StrOrPromise = "", required: bool = True
) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=required,
        max_length=_LONGEST_TEXT,
        widget=forms.Textarea({"rows": 2}),
    )


class WaiverForm(forms.Form):
    account = forms.ChoiceField(label=_("Maker"), required=False)
    product = forms.ChoiceField(label=_("Product"), required=False)
    series = forms.CharField(
        label=_("Series"), required=False, max_length=40, help_text=_("Blank for every series.")
    )
    start = _moment(pgettext_lazy("first date", "From"))
    end = _moment(_("Until"))
    reason = _reason(_("Reason"), _("Each maker that it covers sees this in its report."))
    least_size = forms.IntegerField(
        label=_("Least size"), min_value=1, max_value=10**6, required=False
    )
    spread_multiple = forms.DecimalField(
        label=_("Widest spread, times the usual"),
        min_value=Decimal("0.01"),
        max_value=1000,
        decimal_places=2,
        required=False,
    )
    answer_seconds = forms.IntegerField(
        label=_("Seconds to answer a request"), min_value=1, max_value=3600, required=False
    )

    waiver: Waiver

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.terms = rulebook().on(date.max)
        for name, everything in (("account", _("All makers")), ("product", _("All products"))):
            codes = sorted({getattr(maker, name) for maker in self.terms.makers})
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = [("", everything), *zip(codes, codes, strict=True)]

    def clean(self) -> None:
        if self.errors:
            return
        data = {name: value for name, value in self.cleaned_data.items() if value}
        data["series"] = data.get("series", "").upper()
        start, end = (from_datetime(data[name]) for name in ("start", "end"))
        if end <= start:
            raise forms.ValidationError({"end": _("It must end after it starts.")})
        if data.keys() & {"least_size", "spread_multiple", "answer_seconds"}:
            now = market_now()
            if end <= now + SECOND or start < now - 60 * MINUTE:
                raise forms.ValidationError(
                    _(
                        "Changed terms apply from now on: past quotes are not judged again. "
                        "To excuse a past period, waive it."
                    )
                )
            start = max(start, now // SECOND * SECOND + SECOND)
        try:
            data.update(start=_naive(start), end=_naive(end))
            self.waiver = Waiver(**data)
        except (ValueError, OverflowError):
            raise forms.ValidationError(_("Check the years of those dates.")) from None
        self._check(self.waiver)

    def _check(self, waiver: Waiver) -> None:
        covered = [row for row in self.terms.makers if waiver.covers(row.account, row.product)]
        if not covered:
            raise forms.ValidationError(_("No maker is assigned so: this would cover nobody."))
        if waiver.series and waiver.series not in self._listed(covered, waiver.start.date()):
            raise forms.ValidationError(
                {"series": _("That is no series of those products on the first day.")}
            )
        standing = (each for each in self.terms.waivers if not each.withdrawn)
        if waivers.token(waiver) in map(waivers.token, standing):
            raise forms.ValidationError(_("That period already has an entry. Withdraw it first."))

    def _listed(self, makers: list[Maker], day: date) -> set[str]:
        products = [self.terms.products[root] for root in {maker.product for maker in makers}]
        return {
            listing.series
            for product in products
            for listing in listings(product, self.terms.calendar_of(product), day)
        }


def _naive(time: int) -> datetime:
    return to_datetime(time).replace(tzinfo=None)


class WithdrawForm(forms.Form):
    waiver = forms.CharField()
    reason = _reason(_("Reason"))


class SignOffForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)
    note = _reason(_("Note"), _("Left out of each maker's own copy."), required=False)
