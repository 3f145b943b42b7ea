"""Which release wrote or judged each part of a journal."""

from functools import cache
from pathlib import Path

from django.db.models import QuerySet

import engine
from surveillance import release
from surveillance.journal.chains import Chain
from surveillance.journal.models import Release

Code = dict[str, str]
"""By part, a digest of its source."""


@cache
def engine_code() -> Code:
    return {"engine": release.digest(Path(engine.__path__[0]).rglob("*.py"))}


def of(chain: Chain) -> QuerySet[Release]:
    """The earliest first."""
    return Release.objects.filter(**chain.owner)


def is_new(last: Release | None, code: Code) -> bool:
    return last is None or (last.code, last.version) != (code, release.version())


def record(chain: Chain, code: Code, position: int, time: int) -> None:
    """Say that this code carries on from here, unless it is the code that came this far."""
    if is_new(of(chain).last(), code):
        Release.objects.create(
            **chain.owner, position=position, time=time, version=release.version(), code=code
        )
