"""The order API's operations."""

from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from asgiref.sync import async_to_sync
from django.core.exceptions import RequestDataTooBig
from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from ninja import Body, Header, Query, Router, Schema
from ninja.decorators import decorate_view
from ninja.errors import HttpError
from ninja.throttling import BaseThrottle
from pydantic import Field

from engine.clock import isoformat
from surveillance.access import tokens
from surveillance.access.models import Token
from surveillance.gateway import throttle, tickets, trades
from surveillance.gateway.caller import Caller
from surveillance.gateway.dispatcher import ask
from surveillance.gateway.schemas import KEY_PATTERN, LONGEST_KEY, Commands
from surveillance.gateway.tickets import Ticket
from surveillance.journal.bundles import Request

_Key = Annotated[str, Header(alias="Idempotency-Key", max_length=LONGEST_KEY, pattern=KEY_PATTERN)]
View = Callable[..., HttpResponseBase]


class ByParticipant(BaseThrottle):
    def allow_request(self, request: HttpRequest) -> bool:
        return throttle.allows(_token(request).participant)

    def wait(self) -> float:
        return 1


class ParticipantToken(tokens.ParticipantToken):
    """The OpenAPI schema publishes this class's name."""

    def authenticate(self, request: HttpRequest, token: str) -> Token | None:
        try:
            return super().authenticate(request, token)
        except (OperationalError, InterfaceError):
            raise HttpError(503, tickets.NO_DATABASE.body["detail"]) from None


def participants_router() -> Router:
    return Router(auth=ParticipantToken(), throttle=ByParticipant(), tags=["Orders"])


router = participants_router()


class Result(Schema):
    position: int = Field(description="The command's place in the journal.")
    time: str
    status: str = Field(description="`accepted` or `rejected`.")
    reason: str | None
    events: list[dict[str, Any]]


class OwnTrade(Schema):
    trade_id: int
    time: str
    series: str
    order_id: str | None
    account: str
    side: str
    price: str
    quantity: int
    kind: str
    struck: bool


class OwnTrades(Schema):
    items: list[OwnTrade]
    after: int = Field(description="Send this as `after` to read on.")


def _within_size(view: View) -> View:
    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            too_large = len(request.body) > tickets.LARGEST_BODY
        except RequestDataTooBig:
            too_large = True
        if too_large:
            return JsonResponse(tickets.TOO_LARGE.body, status=tickets.TOO_LARGE.status)
        return view(request, **kwargs)

    return checked


@router.post("/commands", response=Result | list[Result], url_name="commands")
@decorate_view(_within_size)
def send_commands(request: HttpRequest, body: Body[Commands], key: _Key = "") -> Any:
    """Answers once the commands are in the journal. A retry with the same key repeats nothing."""
    return _ask(tickets.ticket_for(_token(request), key, body.root))


@router.get("/orders", url_name="orders")
def live_orders(request: HttpRequest) -> Any:
    """Your orders that are live now, inactive ones too."""
    return {"items": _enquire(request)["orders"]}


@router.get("/bulletin-board", url_name="bulletin-board")
def bulletin_board(request: HttpRequest) -> Any:
    """The posted strategies, without their owners."""
    return {"items": _enquire(request)["bulletin_board"]}


@router.get("/trades", response=OwnTrades, url_name="trades")
def own_trades(
    request: HttpRequest,
    after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 500,
    struck: bool | None = None,
) -> Any:
    """Your side of your trades, oldest first. `struck=true` finds those since struck out."""
    caller = Caller(_token(request).participant)
    found = trades.after(caller.accounts, after, limit, struck)
    items = [
        OwnTrade(
            trade_id=trade.trade_id,
            time=isoformat(trade.time),
            series=trade.series,
            order_id=caller.own_id(getattr(trade, f"{side}_order")),
            account=account,
            side=side,
            price=f"{trade.price:f}",
            quantity=trade.quantity,
            kind=trade.kind,
            struck=trade.struck,
        )
        for trade in found
        for side in ("buy", "sell")
        if (account := getattr(trade, f"{side}_account")) in caller.accounts
    ]
    return OwnTrades(items=items, after=found[-1].trade_id if found else after)


def _token(request: HttpRequest) -> Token:
    token: Token = request.auth  # type: ignore[attr-defined]
    return token


def _enquire(request: HttpRequest) -> Any:
    token = _token(request)
    return _ask(Ticket(token, Request(tickets.sender_of(token), enquiry=[])))


def _ask(ticket: Ticket) -> Any:
    connection.close()  # back to the pool, for the pages, while this waits for the engine
    status, body = async_to_sync(ask)(ticket)
    if status != 200:
        raise HttpError(status, body["detail"])
    return body
