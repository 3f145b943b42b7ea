"""Taking an upload, and what can be done with one that was refused or failed."""

from functools import partial

from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from surveillance.audit import trail
from surveillance.imports import identity, tasks, terms
from surveillance.imports.forms import UploadForm
from surveillance.imports.models import Import
from surveillance.readers import formats


def receive(form: UploadForm, user: User) -> tuple[Import, bool]:
    """The import, and whether the upload started it. May raise FileFault or RulebookError."""
    upload: UploadedFile[bytes] = form.cleaned_data["file"]
    record = identity.identify(
        upload, upload.name or "", form.market_files(), form.cleaned_data["encoding"]
    )
    terms.rulebook_of(record)
    formats.recognise(upload, record.encoding or None)
    with identity.claimed(record.key) as ours:
        record = Import.objects.filter(key=record.key).first() or record
        if not ours or record.state == Import.State.WRITTEN:
            return record, False
        record.author = record.author or user.get_username()
        if not record.upload:
            record.upload.save(record.key, upload, save=False)
        record.save()
    restart(record, user, "Uploaded a file", form.cleaned_data["lenient"])
    return record, True


@transaction.atomic
def restart(record: Import, user: User, action: str, lenient: bool) -> None:
    # Once rows are in the journal, the same ones must be left out again.
    lenient = record.lenient if record.feed else lenient
    record.move(Import.State.WAITING, lenient=lenient, attempts=0, error="")
    bad_rows = {"Bad rows": "skip them" if lenient else "refuse the file"}
    trail.record(user, action, record, after=bad_rows, link=record.get_absolute_url())
    transaction.on_commit(partial(tasks.start, record))


@transaction.atomic
def discard(record: Import, user: User) -> None:
    trail.record(user, "Discarded a refused file", record, before={"SHA-256": record.digest})
    if record.upload.name:
        transaction.on_commit(partial(record.upload.storage.delete, record.upload.name))
    record.delete()
