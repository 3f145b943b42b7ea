"""The forms that make drafts: one entry of a table, or a file."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import msgspec
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from engine import market_file
from engine.rulebook.revisions import Revision as Layer
from engine.rulebook.revisions import Rulebook, RulebookError
from surveillance.parameters import drafts, files
from surveillance.parameters.columns import Column
from surveillance.parameters.fields import field_for
from surveillance.parameters.tables import Key, Table, Values
from surveillance.readers.row_count import printable
from surveillance.reference import revisions
from surveillance.screen.formats import hk_date
from surveillance.screen.forms import DayField
from surveillance.screen.language import said

SOURCE = "Edited in the admin"


class FieldRow(NamedTuple):
    field: forms.BoundField
    column: Column


class Search(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, max_length=200, widget=forms.SearchInput)
    on = DayField(label=_("As on"), required=False)


def _reason() -> forms.CharField:
    return forms.CharField(
        label=_("Reason"),
        max_length=1000,
        error_messages={"required": _("Say why, for the audit trail.")},
    )


class EntryForm(forms.Form):
    """Changes the entry `key` as `book` has it on `day`, or with no key adds one."""

    effective = DayField(label=_("Takes effect on"))
    reason = _reason()
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(
        self, data: QueryDict | None, table: Table, key: Key | None, book: Rulebook, day: date
    ) -> None:
        # The server's errors are all shown at once, beside their fields.
        super().__init__(data, use_required_attribute=False)
        self.table, self.key, self.book = table, key, book
        terms = book.on(day)
        self.shown = table.values(table.entries(terms)[key]) if key else table.defaults()
        self.columns = (*(() if key else table.keys), *table.columns)
        for column in self.columns:
            self.fields[column.name] = field_for(column, terms, column in table.keys)
        self.initial = self.shown | {"effective": day, "version": book.next_number - 1}
        self.edits: Values = {}
        self.layers: list[Layer] = []

    def groups(self) -> Iterator[tuple[str, list[FieldRow]]]:
        groups: dict[str, list[FieldRow]] = {}
        first = self.table.columns[0].group or said(self.table.noun).capitalize()
        for column in self.columns:
            groups.setdefault(column.group or first, []).append(FieldRow(self[column.name], column))
        yield from groups.items()

    @property
    def entry_key(self) -> Key:
        return self.key or tuple(str(self.cleaned_data[key.name]) for key in self.table.keys)

    def typed(self) -> Values:
        """What to fill the form with, to adjust the draft."""
        names = [*self.edits, "effective", "reason"]
        names += [] if self.key else [key.name for key in self.table.keys]
        plain: Values = msgspec.to_builtins({name: self.cleaned_data[name] for name in names})
        return plain

    def clean(self) -> None:
        if self.errors.keys() - {"reason"}:
            return
        table, day = self.table, self.cleaned_data["effective"]
        self.edits = {
            column.name: self.cleaned_data[column.name]
            for column in table.columns
            if _differs(column, self.cleaned_data[column.name], self.shown[column.name])
        }
        if self.key and self.key not in table.entries(self.book.on(day)):
            self.add_error(
                "effective",
                _("This {noun} does not exist yet on {day}.").format(
                    noun=said(table.noun), day=hk_date(day)
                ),
            )
        elif not self.key and self.entry_key in table.entries(self.book.on(date.max)):
            self.add_error(table.keys[0].name, _("This is already listed. Open it from the list."))
        elif self.key and not self.edits:
            self.add_error(None, _("Nothing has been changed."))
        elif self._usable():
            self.layers = [self._layer(self.edits)]
            if not drafts.effect(self.book, self.layers):
                self.add_error(
                    "effective",
                    _("These are already the values on {day}.").format(day=hk_date(day)),
                )

    def _layer(self, edits: Values) -> Layer:
        table, key, day = self.table, self.entry_key, self.cleaned_data["effective"]
        entry = table.entries(self.book.on(day)).get(key)
        standing = self.shown if entry is None else table.values(entry)
        return Layer(0, table.changes(key, edits, standing), day, SOURCE)

    def _fault(self, edits: Values) -> str:
        try:
            revisions.extended(self.book, [self._layer(edits)])
        except RulebookError as error:
            return str(error)
        return ""

    def _usable(self) -> bool:
        """The rulebook reports one fault at a time, so take each culprit out and ask again."""
        edits, faults = dict(self.edits), []
        while fault := self._fault(edits):
            cause = fault.partition(": ")[2] or fault
            culprit = self._culprit(fault, cause, edits)
            faults.append((culprit, self._in_words(cause)))
            if not self.key or culprit not in edits:
                break
            del edits[culprit]
        for name, message in faults:
            self.add_error(name, message)
        return not faults

    def _culprit(self, fault: str, cause: str, edits: Values) -> str | None:
        if "has no maker_scheme" in cause and "product" in self.fields:
            return "product"
        named = [word for word in re.findall(r"\w+", cause) if word in self.fields]
        for name in (*named, *edits):
            without = {other: value for other, value in edits.items() if other != name}
            if name in edits and self._fault(without) != fault:
                return str(name)
        return next(iter(named), None)

    def _in_words(self, cause: str) -> str:
        titles = {column.name: f"“{said(column.title)}”" for column in self.table.columns}
        cause = cause.replace("products.", "").replace("no maker_scheme", "no market-making scheme")
        cause = re.sub(r"^\w+|\w+_\w+", lambda word: titles.get(word[0], word[0]), cause)
        return f"{cause[:1].upper()}{cause[1:]}."


def _differs(column: Column, value: Any, shown: Any) -> bool:
    return set(value) != set(shown) if column.many and column.choices else bool(value != shown)


class FileForm(forms.Form):
    use_required_attribute = False

    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("A market file, named *.toml, or an account list as CSV or XLSX."),
    )
    amendments = forms.BooleanField(
        label=_("Or load the amendments that Harbourwatch ships"),
        required=False,
        help_text=_(
            "Changes that HKEX has made since the default rulebook, each with its own date."
        ),
    )
    effective = DayField(
        label=_("Takes effect on"),
        required=False,
        help_text=_("Blank for every day, past and future. Dates within a market file are kept."),
    )
    encoding = forms.CharField(
        label=_("Encoding"),
        required=False,
        max_length=40,
        help_text=_("Only for an account list that is not UTF-8, UTF-16 or Big5."),
    )
    reason = _reason()

    def clean(self) -> None:
        if self.errors.keys() - {"reason"}:
            return
        chosen, book = self.cleaned_data, revisions.rulebook()
        upload = chosen["file"]
        if bool(upload) == chosen["amendments"]:
            raise forms.ValidationError({"file": _("Choose either a file or the amendments.")})
        self.base = book.next_number - 1
        self.subject = printable(upload.name) if upload else market_file.AMENDMENTS
        try:
            self.layers = (
                files.read(book, upload.name, upload.file, chosen["effective"], chosen["encoding"])
                if upload
                else files.shipped(book)
            )
        except RulebookError as error:
            raise forms.ValidationError({"file": str(error).splitlines()}) from None
        if not drafts.effect(book, self.layers):
            self.add_error("file", _("It changes nothing: the parameters already say all of it."))
