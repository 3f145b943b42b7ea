"""Reading positions, and how much of each limit they use."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.db.models import Q
from django.http import HttpRequest
from ninja import Query, Router, Schema
from pydantic import Field

from surveillance.api.common import Id, Page, Paged, Text, named_feed, page_of
from surveillance.journal.models import Feed
from surveillance.positions import usage

router = Router(tags=["Positions"])


class PositionOut(Schema):
    holder: str
    participant: str
    account: str
    client: str = Field(description="The client that its orders named, if any.")
    series: str
    month: date = Field(description="The first day of the contract month.")
    quantity: int = Field(description="Short is negative.")


class LimitUseOut(Schema):
    holder: str
    product: str
    scope: str = Field(description="What the limit is counted over.")
    unit: str
    position: Decimal
    limit: int | None = Field(description="Null if it has been lifted for this holder.")
    granted: bool = Field(description="The holder has a limit of its own.")
    state: Literal["over", "near", "ahead", "within"] = Field(
        description="`ahead`: it will be over when a spot-month limit starts."
    )


class HolderFilters(Paged):
    feed: Id | None = Field(None, description="An import's id. By default, the live market.")
    holder: Text = ""
    participant: Text = ""

    def source(self) -> Feed | None:
        return Feed.objects.live() if self.feed is None else named_feed(self.feed)


class PositionFilters(HolderFilters):
    account: Text = ""
    series: Text = ""


@router.get("/positions", response=Page[PositionOut], summary="List open positions")
def list_positions(request: HttpRequest, filters: Query[PositionFilters]) -> dict[str, Any]:
    """Each account, and each client in it, in each live series. Flat positions are left out."""
    feed = filters.source()
    if feed is None:
        return page_of(request, filters, [], dict)
    exact = filters.model_dump(include={"account", "series"}, exclude_defaults=True)
    positions = usage.open_positions(feed).filter(**exact)
    if filters.holder:
        positions = positions.filter(holder__in=usage.spellings(feed, filters.holder))
    if code := filters.participant:
        positions = positions.filter(Q(participant=code) | Q(participant="", account=code))
    return page_of(request, filters, positions.values(*PositionOut.model_fields), dict)


@router.get("/positions/limits", response=Page[LimitUseOut], summary="List holders' use of limits")
def list_limit_uses(request: HttpRequest, filters: Query[HolderFilters]) -> dict[str, Any]:
    """The gravest first. A holder's accounts add up across participants."""
    feed = filters.source()
    uses = usage.uses(feed, filters.holder, filters.participant) if feed else []
    return page_of(request, filters, uses, _describe)


def _describe(use: usage.Use) -> dict[str, Any]:
    return {
        "holder": use.holder,
        "product": use.limit.product,
        "scope": use.limit.scope,
        "unit": use.limit.unit,
        "position": use.position,
        "limit": use.figure or None,
        "granted": use.granted,
        "state": use.state,
    }
