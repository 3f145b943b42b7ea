"""Opening positions, transfers and corrections, which reach the rules through the journal."""

from collections.abc import Mapping, Sequence
from hashlib import sha256

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from engine.commands import Clock, Command
from engine.events import Rejected
from surveillance.access.roles import COMPLIANCE, EVERYONE, allow, user_of
from surveillance.audit import trail
from surveillance.journal import inbox
from surveillance.journal.models import Feed
from surveillance.positions import forms, opening
from surveillance.positions.models import Adjustment
from surveillance.positions.views.common import live_only, show, with_feed
from surveillance.rules.messages import Message
from surveillance.screen.paging import paginate

WAIT_SECONDS = 5.0


@allow(*EVERYONE)
@with_feed
def adjustments(request: HttpRequest, feed: Feed) -> HttpResponse:
    return _page(request, feed)


@allow(COMPLIANCE)
@require_POST
@with_feed
def adjust(request: HttpRequest, feed: Feed) -> HttpResponse:
    live_only(feed)
    form = forms.AdjustmentForm(request.POST, feed)
    if not form.is_valid():
        return _page(request, feed, change=form)
    command = form.command()
    change = f"{command.quantity:+,}"
    after: dict[str, str] = {
        Message("Contracts"): change,
        Message("From account"): command.counterparty,
    }
    moved = Message("Transferred a position")
    action = moved if command.counterparty else Message("Corrected a position")
    subject = f"{command.account} in {command.series}"
    done = _("{change} for {account} in {series} is in the journal.").format(
        change=change, account=command.account, series=command.series
    )
    return _send(request, form, [command], action, subject, after, done)


@allow(COMPLIANCE)
@require_POST
@with_feed
def load(request: HttpRequest, feed: Feed) -> HttpResponse:
    live_only(feed)
    form = forms.OpeningFile(request.POST, request.FILES, prefix="opening")
    if form.is_valid():
        upload, reason = form.cleaned_data["file"], form.cleaned_data["reason"]
        try:
            commands = opening.read(upload.file, upload.size, feed, reason)
        except opening.Unusable as error:
            form.add_error("file", [_("Nothing was loaded."), *error.faults])
        else:
            done = ngettext(
                "Loaded {count} opening position from {file}.",
                "Loaded {count} opening positions from {file}.",
                len(commands),
            ).format(count=f"{len(commands):,}", file=upload.name)
            after: dict[str, int] = {Message("Positions"): len(commands)}
            action = Message("Loaded opening positions")
            return _send(request, form, commands, action, upload.name, after, done)
    return _page(request, feed, upload=form)


def _send(
    request: HttpRequest,
    form: forms.Once,
    commands: Sequence[Command],
    action: str,
    subject: str,
    after: Mapping[str, object],
    done: str,
) -> HttpResponse:
    user, link = user_of(request), reverse("positions:adjustments")
    sender = f"positions:{user.get_username()}"
    key = sha256(f"{form.cleaned_data['token']}{commands}".encode()).hexdigest()
    with transaction.atomic():
        again = inbox.find(sender, key) is not None
        # The clock tells the rules that no more is coming, even while the market is closed.
        instruction = inbox.send([*commands, Clock(0)], sender, key)
        if not again:
            reason = form.cleaned_data["reason"]
            trail.record(user, action, subject, reason=reason, after=after, link=link)
    try:
        outcomes = inbox.wait(instruction, WAIT_SECONDS)
        events = [event for outcome in outcomes or () for event in outcome.events]
        refusals = [event.reason for event in events if isinstance(event, Rejected)]
    except inbox.EngineFault:
        outcomes, refusals = [], ["The engine failed on it, and none of it was carried out"]
    if outcomes is None:
        messages.warning(
            request, _("The engine has not answered. It is queued: do not send it again.")
        )
    elif refusals:
        why = "; ".join(dict.fromkeys(refusals))
        if not again:
            trail.record(
                None, Message("Refused a change of position"), subject, reason=why, link=link
            )
        if outcomes and commands[1:]:
            text = _("The engine refused {refused} of {sent}: {why}.")
        else:
            text = _("The engine refused it: {why}.")
        refused, sent = f"{len(refusals):,}", f"{len(commands):,}"
        messages.error(request, text.format(refused=refused, sent=sent, why=why))
    else:
        messages.success(request, done)
    return redirect(link)


def _page(
    request: HttpRequest,
    feed: Feed,
    change: forms.AdjustmentForm | None = None,
    upload: forms.OpeningFile | None = None,
) -> HttpResponse:
    rows = Adjustment.objects.filter(partition__feed=feed).order_by("-time", "-position", "pk")
    # The list's own refresh must not use up a message that is meant for the whole page.
    unread = {"messages": ()} if "HX-Request" in request.headers else {}
    return show(
        request, "adjustments", feed, page=paginate(request, rows),
        change=change or forms.AdjustmentForm(None, feed),
        upload=upload or forms.OpeningFile(prefix="opening"), **unread,
    )  # fmt: skip
