"""What the read operations share."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Schema
from ninja.errors import HttpError
from pydantic import Field

from surveillance.journal.models import Feed

T = TypeVar("T")

# PostgreSQL cannot be asked about a NUL, or about a number wider than its own.
Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Id = Annotated[int, Field(ge=0, lt=10**18)]


class Paged(Schema):
    limit: int = Field(100, ge=1, le=1000, description="How many to a page.")
    offset: Id = Field(0, description="How many to skip.")


class Page(Schema, Generic[T]):
    count: int = Field(description="In all pages.")
    next: str | None = Field(description="The address of the next page, or null on the last.")
    items: list[T]


def page_of(
    request: HttpRequest,
    paged: Paged,
    rows: QuerySet[Any] | Sequence[Any],
    describe: Callable[[Any], dict[str, Any]],
) -> dict[str, Any]:
    count = rows.count() if isinstance(rows, QuerySet) else len(rows)
    end = paged.offset + paged.limit
    return {
        "count": count,
        "next": address_with(request, offset=end) if end < count else None,
        "items": [describe(row) for row in rows[paged.offset : end]],
    }


def address_with(request: HttpRequest, **changes: int) -> str:
    query = request.GET.copy()
    for name, value in changes.items():
        query[name] = str(value)
    return request.build_absolute_uri(f"{request.path}?{query.urlencode()}")


def named_feed(pk: int) -> Feed:
    feed = Feed.objects.filter(pk=pk).first()
    if feed is None:
        raise HttpError(404, f"There is no feed {pk}. /api/v1/feeds lists them.")
    return feed
