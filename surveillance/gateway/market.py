"""What every participant may know: the series, the market's messages and requests for quotes."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Query, Schema
from ninja.errors import HttpError
from pydantic import Field

from engine.clock import MINUTE, isoformat
from engine.events import QuoteRequested
from engine.rulebook.products import Product
from surveillance.control.market import LiveMarket, live_market
from surveillance.gateway.api import participants_router
from surveillance.journal.reader import events_between

REQUESTS_KEPT = MINUTE

router = participants_router()


class SeriesLine(Schema):
    series: str
    month: date | None
    phase: str
    bid: str | None
    bid_quantity: int | None
    ask: str | None
    ask_quantity: int | None
    last_price: str | None
    opening_price: str | None = Field(description="Indicative, during a pre-open.")


class SeriesLines(Schema):
    items: list[SeriesLine]


class Announcement(Schema):
    time: str
    topic: str
    subject: str
    text: str
    standing: bool = Field(description="It tells of something that is still so.")


class Announcements(Schema):
    items: list[Announcement]


class AskedQuote(Schema):
    time: str
    series: str


class AskedQuotes(Schema):
    items: list[AskedQuote]
    after: int = Field(description="Send this as `after` to read on.")


@router.get("/market/series", response=SeriesLines, url_name="market-series")
def series(request: HttpRequest, product: str) -> SeriesLines:
    """A product's series, nearest month first, with their phases and best prices."""
    market = _market()
    lines = market.lines().filter(root=_product(market, product).root, expired=False)
    items = [
        SeriesLine(**{name: _plain(value) for name, value in line.items()})
        for line in lines.values(*SeriesLine.model_fields)
    ]
    return SeriesLines(items=items)


@router.get("/market/messages", response=Announcements, url_name="market-messages")
def messages(request: HttpRequest) -> Announcements:
    """The messages that stand, and the last five minutes' news."""
    items = [
        Announcement(
            time=isoformat(m.time),
            topic=m.topic,
            subject=m.subject,
            text=m.text,
            standing=m.standing,
        )
        for m in _market().current_messages()
    ]
    return Announcements(items=items)


@router.get("/market/quote-requests", response=AskedQuotes, url_name="market-quote-requests")
def quote_requests(
    request: HttpRequest,
    product: str,
    after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
) -> AskedQuotes:
    """The last minute's, for makers to answer. Who asked is not told."""
    market = _market()
    wanted = _product(market, product)
    codes = set(market.lines().filter(root=wanted.root).values_list("series", flat=True))
    partition = market.feed.partitions.filter(family=wanted.family or wanted.root).first()
    recent = events_between(partition, market.now - REQUESTS_KEPT) if partition else ()
    asked = {
        position: AskedQuote(time=isoformat(event.time), series=event.series)
        for position, event in recent
        if isinstance(event, QuoteRequested) and position > after and event.series in codes
    }
    return AskedQuotes(items=list(asked.values()), after=max(asked, default=after))


def _market() -> LiveMarket:
    market = live_market()
    if market is None:
        raise HttpError(503, "There is no live market yet. Try again.")
    return market


def _product(market: LiveMarket, root: str) -> Product:
    products = market.terms.products
    if root not in products:
        raise HttpError(404, f"{root[:40]!r} is not a product. There are {', '.join(products)}.")
    return products[root]


def _plain(value: object) -> Any:
    return f"{value:f}" if isinstance(value, Decimal) else value
