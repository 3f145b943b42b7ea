"""Granting and withdrawing waivers. Each is a new version of the parameters."""

import hashlib
from datetime import date

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from msgspec.structs import replace

from engine.clock import SECOND, to_date, to_datetime
from engine.rulebook.maker_schemes import Waiver
from surveillance.audit import trail
from surveillance.journal.models import market_now
from surveillance.makers.words import effect, period
from surveillance.reference.revisions import revise, rulebook
from surveillance.rules.messages import Message
from surveillance.screen.language import english


def listed() -> list[Waiver]:
    """Latest first."""
    return sorted(rulebook().on(date.max).waivers, key=lambda each: each.span, reverse=True)


def token(waiver: Waiver) -> str:
    """Names a waiver in a form. Two with one token would replace each other."""
    key = (waiver.account, waiver.product, waiver.series, waiver.span)
    return hashlib.sha256(repr(key).encode()).hexdigest()[:16]


def scope(waiver: Waiver) -> str:
    return ", ".join((waiver.account or _("All makers"), waiver.product or _("all products")))


def can_withdraw(waiver: Waiver, now: int) -> bool:
    """Quotes already judged under changed terms are not judged again."""
    return not waiver.withdrawn and not (waiver.changes_terms and waiver.span[1] <= now)


def grant(waiver: Waiver, user: User) -> None:
    action = (
        Message("Changed a maker's terms") if waiver.changes_terms else Message("Granted a waiver")
    )
    _enter(waiver, [waiver], user, waiver.reason, action)


def withdraw(waiver: Waiver, user: User, reason: str) -> None:
    rows, now = [replace(waiver, withdrawn=True)], market_now() // SECOND * SECOND
    if waiver.changes_terms and waiver.span[0] < now:
        rows.append(replace(waiver, end=to_datetime(now).replace(tzinfo=None)))
    _enter(waiver, rows, user, reason, Message("Withdrew a waiver"))


@transaction.atomic
@english()
def _enter(waiver: Waiver, rows: list[Waiver], user: User, reason: str, action: str) -> None:
    changes = {"waivers": msgspec.to_builtins(rows)}
    revision = revise(changes, to_date(market_now()), user, reason, str(action))
    trail.record(
        user,
        action,
        scope(waiver),
        reason=reason,
        after={
            Message("Period"): period(waiver.span),
            Message("Effect"): effect(waiver),
            Message("Version"): revision.number,
        },
        link=reverse("makers:waivers"),
    )
