"""Reading market makers' monthly results."""

from datetime import date
from typing import Any

from django.http import HttpRequest
from ninja import Query, Router, Schema
from pydantic import Field

from engine.rulebook.maker_schemes import Mode
from surveillance.api.common import Id, Page, Paged, Text, named_feed, page_of
from surveillance.makers.api import results

router = Router(tags=["Market makers"])


class ResultOut(Schema):
    account: str
    participant: str
    product: str
    month: str = Field(examples=["2017-02"])
    mode: Mode
    obliged: int | float = Field(description="Seconds if continuous, else requests.")
    achieved: int | float
    required: int | float
    met: bool = Field(description="So far, unless it is final.")
    final: bool = Field(description="The month is over.")
    complete: bool = Field(description="The data covers every day of the maker's month.")
    warnings: list[str] = Field([], description="How its assignment falls short of the scheme's.")
    contracts: int
    currency: str
    fee_paid: str
    fee_at_risk: str
    other_fees_at_risk: dict[str, str] = Field({}, description="In other currencies, by currency.")
    permit_at_risk: bool


class ResultFilters(Paged):
    feed: Id | None = Field(None, description="An import's id. By default, this exchange.")
    month: str | None = Field(
        None, pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2])$", description="Such as 2017-02."
    )
    account: Text = ""
    product: Text = ""


@router.get("/makers/results", response=Page[ResultOut], summary="List makers' results")
def list_results(request: HttpRequest, filters: Query[ResultFilters]) -> dict[str, Any]:
    """Each maker's month in each product, as it stands now. The newest month is first."""
    month = date.fromisoformat(f"{filters.month}-01") if filters.month else None
    feed = None if filters.feed is None else named_feed(filters.feed)
    return page_of(request, filters, results(month, feed, filters.account, filters.product), dict)
