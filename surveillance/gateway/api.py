"""The order API's operations."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import msgspec
from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from ninja import Body, Header, Query, Router, Schema
from ninja.decorators import decorate_view
from ninja.errors import HttpError
from ninja.throttling import SimpleRateThrottle
from pydantic import Field

from engine.clock import isoformat
from surveillance.access.tokens import ParticipantToken
from surveillance.gateway.caller import Caller
from surveillance.gateway.replies import reply
from surveillance.gateway.schemas import Commands
from surveillance.journal import enquiry, inbox
from surveillance.journal.models import Feed
from surveillance.markets.models import Trade
from surveillance.pipeline.progress import stored_until

PATIENCE_SECONDS = 5.0
LARGEST_BODY = 1_000_000
_NO_ENGINE = "The engine is not answering. Nothing was carried out; try again."


class ByParticipant(SimpleRateThrottle):
    # Ninja keeps the caller's key and history on the throttle, which every thread shares.
    _turn = threading.Lock()

    def allow_request(self, request: HttpRequest) -> bool:
        with self._turn:
            return super().allow_request(request)

    def wait(self) -> float:
        return 1

    def get_cache_key(self, request: HttpRequest) -> str:
        return f"orders-{_participant(request).encode().hex()}"


def participants_router() -> Router:
    throttle = ByParticipant(f"{settings.ORDER_REQUESTS_A_SECOND}/s")
    return Router(auth=ParticipantToken(), throttle=throttle, tags=["Orders"])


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


def _within_size(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def checked(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            too_large = len(request.body) > LARGEST_BODY
        except RequestDataTooBig:
            too_large = True
        if too_large:
            detail = f"The request is over {LARGEST_BODY:,} bytes. Send smaller batches."
            return JsonResponse({"detail": detail}, status=413)
        return view(request, **kwargs)

    return checked


@router.post("/commands", response=Result | list[Result], url_name="commands")
@decorate_view(_within_size)
def send_commands(
    request: HttpRequest,
    body: Body[Commands],
    key: Annotated[str, Header(alias="Idempotency-Key", max_length=200, pattern=r"^[ -~]*$")] = "",
) -> Any:
    """Answers once the commands are in the journal. A retry with the same key repeats nothing."""
    caller = Caller(_participant(request))
    requests = body.root if isinstance(body.root, list) else [body.root]
    commands = [caller.admit(each.command(), f"Command {n}") for n, each in enumerate(requests, 1)]
    try:
        # An order must not wake up in another market, long after its sender gave up.
        instruction = inbox.send(commands, _sender(caller), key, within=PATIENCE_SECONDS)
        outcomes = inbox.conclude(instruction, PATIENCE_SECONDS)
    except inbox.KeyReused:
        raise HttpError(409, "This Idempotency-Key was used for different commands.") from None
    except inbox.EngineFault:
        raise HttpError(500, "The engine failed on this request and carried none out.") from None
    if outcomes is None:
        raise HttpError(503, _NO_ENGINE)
    replies = [reply(caller, outcome) for outcome in outcomes]
    return replies if isinstance(body.root, list) else replies[0]


@router.get("/orders", url_name="orders")
def live_orders(request: HttpRequest) -> Any:
    """Your orders that are live now, inactive ones too."""
    caller = Caller(_participant(request))
    orders = _enquire(caller).orders
    items = [{**msgspec.to_builtins(o), "order_id": caller.own_id(o.order_id)} for o in orders]
    return {"items": items}


@router.get("/bulletin-board", url_name="bulletin-board")
def bulletin_board(request: HttpRequest) -> Any:
    """The posted strategies, without their owners."""
    return {"items": msgspec.to_builtins(_enquire(Caller(_participant(request))).bulletin_board)}


@router.get("/trades", response=OwnTrades, url_name="trades")
def own_trades(
    request: HttpRequest,
    after: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 500,
    struck: bool | None = None,
) -> Any:
    """Your side of your trades, oldest first. `struck=true` finds those since struck out."""
    caller = Caller(_participant(request))
    trades = list(
        Trade.objects.filter(
            Q(buy_account__in=caller.accounts) | Q(sell_account__in=caller.accounts),
            partition__feed__kind=Feed.Kind.LIVE,
            # Each family is stored at its own pace, and `after` must step over no slower one's.
            time__lt=stored_until(Feed.objects.live()),
            trade_id__gt=after,
            struck__in=(True, False) if struck is None else (struck,),
        ).order_by("trade_id")[:limit]
    )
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
        for trade in trades
        for side in ("buy", "sell")
        if (account := getattr(trade, f"{side}_account")) in caller.accounts
    ]
    return OwnTrades(items=items, after=trades[-1].trade_id if trades else after)


def _participant(request: HttpRequest) -> str:
    return str(request.auth.participant)  # type: ignore[attr-defined]


def _sender(caller: Caller) -> str:
    return f"participant {caller.participant}"


def _enquire(caller: Caller) -> enquiry.Answer:
    answer = inbox.enquire(sorted(caller.accounts), _sender(caller), PATIENCE_SECONDS)
    if answer is None:
        raise HttpError(503, _NO_ENGINE)
    return answer
