"""Taking an upload, and what can be done with one that was refused or failed."""

from functools import partial

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from engine.rulebook.revisions import RulebookError
from surveillance.access.roles import has_role
from surveillance.audit import trail
from surveillance.imports import identity, tasks, terms
from surveillance.imports.forms import UploadForm
from surveillance.imports.models import Import
from surveillance.imports.sources import manage
from surveillance.imports.sources.models import ContinuingSource
from surveillance.readers import formats
from surveillance.readers.markets import MarketFile
from surveillance.rules.messages import Message


def receive(form: UploadForm, user: User) -> tuple[Import, bool]:
    """The import, and whether the upload started it. May raise FileFault or RulebookError."""
    upload: UploadedFile[bytes] = form.cleaned_data["file"]
    markets, encoding, source = form.market_files(), form.cleaned_data["encoding"], None
    formats.recognise(upload, encoding or None)
    if name := form.cleaned_data["source"]:
        _check_source(manage.find(name), markets, user)
        source = manage.named(name)
    record = identity.identify(upload, upload.name or "", markets, encoding, source)
    if source is None:
        terms.rulebook_of(record)
    with identity.claimed(record.key) as ours:
        record = Import.objects.filter(key=record.key).first() or record
        if not ours or record.state == Import.State.WRITTEN:
            return record, False
        record.author = record.author or user.get_username()
        record.partial = form.cleaned_data["partial"]
        if not record.upload:
            record.upload.save(record.key, upload, save=False)
        record.save()
    restart(record, user, Message("Uploaded a file"), form.cleaned_data["lenient"])
    return record, True


def _check_source(source: ContinuingSource | None, markets: list[MarketFile], user: User) -> None:
    if source and source.has_follower:
        raise manage.being_followed(source)
    new = manage.check_markets(source, markets)
    if new and source and source.format and not has_role(user, *manage.KEEPERS):
        raise RulebookError(
            Message("Only compliance and admins can change the terms of a source that has begun.")
        )


@transaction.atomic
def restart(record: Import, user: User, action: str, lenient: bool) -> None:
    # Once rows are in the journal, the same ones must be left out again.
    lenient = record.lenient if record.feed else lenient
    record.move(Import.State.WAITING, lenient=lenient, attempts=0, error="")
    bad_rows: dict[str, object] = {
        Message("Bad rows"): Message("skip them") if lenient else Message("refuse the file")
    }
    trail.record(user, action, record, after=bad_rows, link=record.get_absolute_url())
    transaction.on_commit(partial(tasks.start, record))


@transaction.atomic
def discard(record: Import, user: User) -> None:
    trail.record(
        user, Message("Discarded a refused file"), record, before={"SHA-256": record.digest}
    )
    if record.upload.name:
        transaction.on_commit(partial(record.upload.storage.delete, record.upload.name))
    record.delete()
    if record.continues:
        manage.drop_if_unused(record.continues)
