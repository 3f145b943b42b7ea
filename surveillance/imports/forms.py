from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from engine.market_file import AMENDMENTS
from engine.rulebook.revisions import RulebookError
from surveillance.readers import maximums
from surveillance.readers.markets import MarketFile, named_market, read_market

ENCODINGS = {
    "": "Detect (UTF-8, UTF-16 or Big5)",
    "big5hkscs": "Big5 with Hong Kong characters",
    "gb18030": "Simplified Chinese (GB)",
    "cp1252": "Western European",
    "shift_jis": "Japanese (Shift JIS)",
}
_LARGEST = maximums.format_size(maximums.FILE_BYTES)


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
            raise forms.ValidationError(str(error)) from None


class UploadForm(forms.Form):
    file = forms.FileField(
        help_text="An order file (CSV or Excel), an HKEX trade file, a FIX drop copy, or Databento "
        f"market by order. Plain or compressed, up to {_LARGEST}.",
        widget=forms.FileInput(
            {"data-limit": maximums.FILE_BYTES, "data-too-large": f"The limit is {_LARGEST}."}
        ),
    )
    markets = MarketFilesField(
        label="Market files",
        required=False,
        help_text="Optional. TOML with products, accounts, makers and opening positions, for this "
        "import alone.",
    )
    encoding = forms.ChoiceField(choices=ENCODINGS, required=False)
    amendments = forms.BooleanField(label="Apply the exchange's later amendments", required=False)
    lenient = forms.BooleanField(
        label="Go on without bad rows",
        required=False,
        help_text="Otherwise one unreadable row, or one out of time order, refuses the whole file.",
    )

    def market_files(self) -> list[MarketFile]:
        shipped = [named_market(AMENDMENTS)] if self.cleaned_data["amendments"] else []
        return [*shipped, *self.cleaned_data["markets"]]
