"""A table's list, and the form for one of its entries."""

from datetime import date

from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from engine.rulebook.revisions import Rulebook
from surveillance.access.roles import ADMIN, allow, user_of
from surveillance.parameters import differences, drafts
from surveillance.parameters.columns import Column
from surveillance.parameters.forms import EntryForm, Search
from surveillance.parameters.models import Draft
from surveillance.parameters.tables import EDITABLE, Key, Table, Values
from surveillance.parameters.views.common import admin_page, today
from surveillance.reference import revisions
from surveillance.screen.formats import NOTHING
from surveillance.screen.language import english, said
from surveillance.screen.paging import paginate

_NOT_COPIED = ("name", "family", "example")


def _table(name: str) -> Table:
    if name not in EDITABLE:
        raise Http404
    return EDITABLE[name]


def _asked(request: HttpRequest) -> tuple[Search, date]:
    search = Search(request.GET)
    search.is_valid()
    return search, search.cleaned_data.get("on") or today()


def _number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def _coming(book: Rulebook, table: Table, day: date) -> list[differences.Difference]:
    return [change for change in differences.scheduled(book, day) if change.table is table]


def _cell(column: Column, value: object) -> str:
    """A limit of 0 is no limit, and must not read as a ban."""
    return column.brief(value) if value or value is False else NOTHING


@allow(ADMIN)
def listing(request: HttpRequest, name: str) -> HttpResponse:
    table, book = _table(name), revisions.rulebook()
    search, day = _asked(request)
    columns = [column for column in table.columns if column.name in table.listed]
    sought = search.cleaned_data.get("q", "").casefold().split()
    rows = []
    for key, entry in sorted(table.entries(book.on(day)).items()):
        values = table.values(entry)
        cells = [_cell(column, values[column.name]) for column in columns]
        text = " ".join((*key, table.key_words(key), *cells)).casefold()
        if all(word in text for word in sought):
            rows.append((key, cells))
    page = paginate(request, rows, 100)
    dated = search.cleaned_data.get("on")
    return admin_page(
        request,
        "parameters/list.html",
        said(table.title),
        table=table,
        form=search,
        day=day,
        columns=columns,
        page=page,
        rows=[(table.key_words(key), table.entry_address(key, dated), row) for key, row in page],
        changes=_coming(book, table, day),
    )


@allow(ADMIN)
def add(request: HttpRequest, name: str) -> HttpResponse:
    return _edit(request, _table(name), None)


@allow(ADMIN)
def change(request: HttpRequest, name: str) -> HttpResponse:
    key = tuple(request.GET.getlist("key"))
    if not key:
        return redirect(_table(name).address)
    return _edit(request, _table(name), key)


def _edit(request: HttpRequest, table: Table, key: Key | None) -> HttpResponse:
    # What was changed is judged against what the admin was shown, not what is saved by now.
    seen = _number(request.POST.get("version", ""))
    book = revisions.as_of(seen) if seen else revisions.rulebook()
    day = _asked(request)[1]
    entries = table.entries(book.on(day))
    if key and key not in entries:
        raise Http404
    form = EntryForm(request.POST if request.method == "POST" else None, table, key, book, day)
    adjusted = Draft.objects.filter(pk=_number(request.GET.get("draft", "")))
    if form.is_valid():
        with english():
            subject = table.subject(form.entry_key)
        draft = drafts.drafted(
            subject,
            form.layers,
            book.next_number - 1,
            user_of(request),
            form.cleaned_data["reason"],
        )
        adding = f"{request.path}?on={day}"
        draft.form_address = table.entry_address(key, day) if key else adding
        draft.typed = form.typed()
        with transaction.atomic():
            adjusted.filter(state=Draft.State.OPEN).update(state=Draft.State.REPLACED)
            draft.save()
        return redirect(draft)
    if not key and (model := entries.get(tuple(request.GET.getlist("like")))):
        form.initial = {**form.initial, **_copy(table.values(model))}
    if earlier := adjusted.filter(form_address__startswith=request.path).first():
        form.initial = {**form.initial, **earlier.typed}
    return admin_page(
        request,
        "parameters/entry.html",
        table.subject(key) if key else _("New {noun}").format(noun=said(table.noun)),
        table=table,
        key=key,
        form=form,
        groups=list(form.groups()),
        day=day,
        changes=[change for change in _coming(book, table, day) if change.key == key],
    )


def _copy(values: Values) -> Values:
    return {name: value for name, value in values.items() if name not in _NOT_COPIED}
