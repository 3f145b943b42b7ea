from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from engine.market_file import AMENDMENTS
from engine.rulebook.revisions import RulebookError
from surveillance.imports.sources import manage
from surveillance.imports.sources.models import NAME_LENGTH
from surveillance.readers import maximums
from surveillance.readers.markets import MarketFile, named_market, read_market
from surveillance.rules.messages import Message
from surveillance.screen.language import said

ENCODINGS = {
    "": _("Detect (UTF-8, UTF-16 or Big5)"),
    "big5hkscs": _("Big5 with Hong Kong characters"),
    "gb18030": _("Simplified Chinese (GB)"),
    "cp1252": _("Western European"),
    "shift_jis": _("Japanese (Shift JIS)"),
}
_LARGEST = maximums.format_size(maximums.FILE_BYTES)


def worded(error: Exception) -> str:
    """In the reader's language, if it was raised with a message."""
    return said(error.args[0]) if isinstance(error.args[0], Message) else str(error)


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class MarketFilesField(forms.FileField):
    widget = _SeveralFiles

    def clean(
        self, data: "list[UploadedFile[bytes]] | None", initial: Any = None
    ) -> list[MarketFile]:
        try:
            return [read_market(upload.name or "", upload) for upload in data or ()]
        except RulebookError as error:
            raise forms.ValidationError(worded(error)) from None


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=format_lazy(
            _(
                "An order file (CSV or Excel), an HKEX trade file, a FIX drop copy, or Databento "
                "market by order. Plain or compressed, up to {size}."
            ),
            size=_LARGEST,
        ),
        widget=forms.FileInput(
            {
                "data-limit": maximums.FILE_BYTES,
                "data-too-large": format_lazy(_("The limit is {size}."), size=_LARGEST),
            }
        ),
    )
    source = forms.CharField(
        label=_("Add to the source"),
        required=False,
        max_length=NAME_LENGTH,
        widget=forms.TextInput({"list": "source-names", "autocomplete": "off"}),
        help_text=_(
            "Optional. The file carries on from the source's earlier files. A new name starts a "
            "new source."
        ),
    )
    partial = forms.BooleanField(label=_("More of its last day will follow"), required=False)
    markets = MarketFilesField(
        label=_("Market files"),
        required=False,
        help_text=_(
            "Optional. TOML with products, accounts, makers and opening positions, for this "
            "import or source alone."
        ),
    )
    encoding = forms.ChoiceField(label=_("Encoding"), choices=ENCODINGS, required=False)
    amendments = forms.BooleanField(
        label=_("Apply the exchange's later amendments"), required=False
    )
    lenient = forms.BooleanField(
        label=_("Go on without bad rows"),
        required=False,
        help_text=_(
            "Otherwise one unreadable row, or one out of time order, refuses the whole file."
        ),
    )

    def clean_source(self) -> str:
        try:
            return manage.checked_name(name) if (name := self.cleaned_data["source"]) else ""
        except manage.Unusable as error:
            raise forms.ValidationError(worded(error)) from None

    def market_files(self) -> list[MarketFile]:
        shipped = [named_market(AMENDMENTS)] if self.cleaned_data["amendments"] else []
        return [*shipped, *self.cleaned_data["markets"]]


class TermsForm(forms.Form):
    positions = forms.FileField(
        label=_("Opening positions"),
        required=False,
        help_text=_(
            "CSV or Excel, with the columns account, series and quantity. Short is negative. Each "
            "replaces that account's position in that series, from where the source has reached."
        ),
    )
    markets = MarketFilesField(label=_("Market files"), required=False)

    def clean_positions(self) -> list[MarketFile]:
        upload = self.cleaned_data["positions"]
        try:
            return [manage.positions_file(upload.name, upload)] if upload else []
        except RulebookError as error:
            raise forms.ValidationError(worded(error)) from None

    def clean(self) -> None:
        if not self.errors and not self.market_files():
            raise forms.ValidationError(_("Choose a file first."))

    def market_files(self) -> list[MarketFile]:
        return [*self.cleaned_data["markets"], *self.cleaned_data["positions"]]


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)
