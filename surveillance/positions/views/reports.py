"""The daily large-open-position report, and final settlement."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from engine.clock import to_date
from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.positions import settlement, usage
from surveillance.positions.forms import Price
from surveillance.positions.models import Contract, Position
from surveillance.positions.views.common import chosen_day, show, with_feed
from surveillance.reference.revisions import revise
from surveillance.rules.messages import Message
from surveillance.screen.paging import paginate


@allow(*EVERYONE)
@with_feed
def large(request: HttpRequest, feed: Feed) -> HttpResponseBase:
    day, form = chosen_day(request, feed)
    found = usage.large_positions(feed, day)
    unfinished = feed.is_live and day == to_date(feed.now())
    # An empty file for a day that was never watched would pass for a nil return.
    before_start = feed.started is not None and day < to_date(feed.started)
    if "format" not in request.GET or form.errors or before_start:
        return show(
            request, "large", feed, day=day, form=form, page=paginate(request, found),
            unfinished=unfinished, before_start=before_start,
        )  # fmt: skip
    header = [
        "Trade date", "Holder", "Series", "Holder's net position", "Reporting level",
        "Participant", "Account", "Long", "Short",
    ]  # fmt: skip
    rows = (
        (
            day, row.holder, row.series, row.net, row.level, close.participant,
            close.account, max(close.quantity, 0), max(-close.quantity, 0),
        )
        for row in found
        for close in row.accounts
    )  # fmt: skip
    name = f"large-open-positions-{day}{'-so-far' if unfinished else ''}"
    return trail.export(request, name, header, rows)


@allow(*EVERYONE)
@with_feed
def settlements(request: HttpRequest, feed: Feed) -> HttpResponse:
    held = Position.objects.filter(
        partition=OuterRef("partition"), series=OuterRef("series"), month=OuterRef("month")
    )
    expired = Contract.objects.filter(Exists(held), partition__feed=feed, expired=True)
    page = paginate(request, expired.order_by("-last_trading_day", "series"))
    rows = [(contract, settlement.price_of(feed, contract)) for contract in page]
    past = Feed.objects.filter(kind=Feed.Kind.HISTORY).first() if feed.is_live else None
    return show(request, "settlements", feed, page=page, rows=rows, past=past)


@allow(*EVERYONE)
def settled(request: HttpRequest, pk: int) -> HttpResponseBase:
    contract = _expired(pk)
    if "format" not in request.GET:
        return _settled_page(request, contract, Price())
    price = settlement.price_of(contract.partition.feed, contract)
    header = [
        "Series", "Final settlement price", "Holder", "Participant", "Account", "Position",
        "Contracted value", "Final settlement value", "Delivered currency", "Receives in it",
        "Currency", "Receives in cash",
    ]  # fmt: skip
    rows = (
        (
            contract.series, price, row.position.holder, row.position.participant,
            row.position.account, row.position.quantity, row.contracted_value,
            row.settlement_value, contract.delivered_currency, row.delivered, contract.currency,
            row.cash,
        )
        for row in settlement.amounts(contract, price)
    )  # fmt: skip
    return trail.export(request, f"settlement-{contract.series}", header, rows)


@allow(COMPLIANCE)
@require_POST
def set_price(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form = _expired(pk), Price(request.POST)
    feed = contract.partition.feed
    if feed.stands_apart:
        raise PermissionDenied(_("An import's price comes from its market file."))
    if not form.is_valid():
        return _settled_page(request, contract, form)
    user, label = user_of(request), Message("Final settlement price")
    price, reason = form.cleaned_data["price"], form.cleaned_data["reason"]
    row = {"product": contract.root, "month": f"{contract.month:%Y-%m}", "price": f"{price:f}"}
    response = redirect("positions:settled", contract.pk)
    with transaction.atomic():
        before = settlement.price_of(feed, contract)
        revise({"settlement_prices": [row]}, contract.last_trading_day, user, reason)
        trail.record(
            user, Message("Entered a final settlement price"), contract.series, reason=reason,
            before={label: f"{before:f}"} if before else None, after={label: f"{price:f}"},
            link=response.url,
        )  # fmt: skip
    done = _("{series} settles at {price}.").format(series=contract.series, price=f"{price:,f}")
    messages.success(request, done)
    return response


def _expired(pk: int) -> Contract:
    contracts = Contract.objects.select_related("partition__feed")
    return get_object_or_404(contracts, pk=pk, expired=True)


def _settled_page(request: HttpRequest, contract: Contract, form: Price) -> HttpResponse:
    feed = contract.partition.feed
    price = settlement.price_of(feed, contract)
    rows = settlement.amounts(contract, price)
    return show(
        request, "settled", feed, contract=contract, price=price, form=form,
        page=paginate(request, rows, 200),
        unpriced=price is not None and any(row.cash is None for row in rows),
    )  # fmt: skip
