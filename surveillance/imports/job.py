"""Runs an import, for `ingest` and for an upload alike."""

import time
from collections.abc import Callable
from typing import IO

from surveillance.imports import checking, writing
from surveillance.imports.models import Import
from surveillance.imports.sources import files

Listener = Callable[[str, float], None]
"""Told the import's state, and the share of that state's work that is done."""

_SAVE_SECONDS = 0.5


def run(record: Import, stream: IO[bytes], listener: Listener | None = None) -> None:
    """Hold `identity.claimed`, and its source's claim. After an interruption it carries on."""
    saved_at = 0.0

    def report(share: float) -> None:
        nonlocal saved_at
        if listener:
            listener(record.state, share)
        if time.monotonic() - saved_at >= _SAVE_SECONDS:
            saved_at = time.monotonic()
            record.move(record.state, percent=min(int(100 * share), 100))

    record.move(Import.State.CHECKING, error="")
    if record.continues:
        files.add(record, record.continues, stream, report)
    else:
        source = checking.check(record, stream, report)
        record.move(Import.State.WRITING)
        assert record.feed is not None
        writing.write(record, record.feed, source, report)
    if record.upload:
        record.upload.delete()
