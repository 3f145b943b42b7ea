"""Sends each maker its own copy of a signed report, and records who was sent which revision."""

import hashlib
import logging
import time
from collections.abc import Mapping
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from surveillance.audit import trail
from surveillance.locks import claimed
from surveillance.makers import editions, files
from surveillance.makers.models import Edition
from surveillance.notifications import failures, mail
from surveillance.notifications.failures import NotDelivered
from surveillance.notifications.models import Contact, Dispatch
from surveillance.rules import messages
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_month
from surveillance.screen.language import said

LONGEST_PAUSE = timedelta(minutes=10)
TURN_SECONDS = 20  # then the jobs worker is free for something else

_SENDING = 0x4857_5345_4E44

log = logging.getLogger(__name__)


class CannotSend(Exception):
    """The message is for the user."""


def revisions_beside(edition: Edition) -> QuerySet[Edition]:
    return Edition.objects.filter(month=edition.month, number__gt=0).defer("payload")


def obstacle(edition: Edition) -> str:
    if (latest := revisions_beside(edition).last()) and latest != edition:
        replaced = _("Revision {number} has replaced this one, so only that can be sent.")
        return replaced.format(number=latest.number)
    return "" if settings.MAIL_SERVER else said(mail.NO_SERVER)


def last_asked(edition: Edition) -> int:
    return Dispatch.objects.filter(edition=edition).values_list("pk", flat=True).last() or 0


@transaction.atomic
def ask(edition: Edition, recipients: Mapping[str, list[str]], user: User, seen: int) -> None:
    """`seen` is `last_asked` as it was on the user's page, so that a second click sends nothing."""
    Edition.objects.select_for_update(no_key=True).only("pk").get(pk=edition.pk)
    if why := obstacle(edition):
        raise CannotSend(why)
    if last_asked(edition) != seen:
        raise CannotSend(_("This revision has just been sent. Look at the list before you repeat."))
    for account, addresses in recipients.items():
        stop(edition, account, user)
        _remember(account, addresses, user)
        dispatch = Dispatch.objects.create(
            edition=edition, account=account, recipients=addresses, asked_by=user.get_username()
        )
        _record(user, Message("Asked to send a maker its report"), dispatch, addresses)


@transaction.atomic
def stop(edition: Edition, account: str, user: User) -> bool:
    """Whether any revision of this month was still on its way to the maker."""
    unsent = Dispatch.objects.filter(edition__in=revisions_beside(edition), account=account)
    found = list(unsent.filter(sent_at=None).select_for_update())
    for dispatch in found:
        _record(user, Message("Stopped sending a maker its report"), dispatch, dispatch.recipients)
        dispatch.delete()
    return bool(found)


def _remember(account: str, addresses: list[str], user: User) -> None:
    known = Contact.objects.filter(account=account).first()
    if known is None or known.recipients != addresses:
        Contact(account, addresses).save()
        label = Message("E-mail addresses")
        before, after = {label: known.recipients if known else []}, {label: addresses}
        trail.record(
            user, Message("Changed a maker's addresses"), account, before=before, after=after
        )


def send_what_is_due() -> None:
    end = time.monotonic() + TURN_SECONDS
    due = Dispatch.objects.filter(sent_at=None, next_try__lte=Now()).order_by("next_try", "pk")
    with claimed(_SENDING) as won:
        while won and time.monotonic() < end:
            with transaction.atomic():
                if (dispatch := due.select_for_update().first()) is None:
                    return
                _try(dispatch)


def _try(dispatch: Dispatch) -> None:
    row = Dispatch.objects.filter(pk=dispatch.pk)
    try:
        file, refused = _send(dispatch)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        known = isinstance(error, NotDelivered)
        cause = error.cause if isinstance(error, NotDelivered) else failures.cause_of(error)
        log.warning("Could not send %r its report. %s", dispatch.account, cause, exc_info=not known)
        count = dispatch.failures + 1
        pause = failures.pause_after(count, LONGEST_PAUSE)
        row.update(failures=count, failure=messages.stored(cause), next_try=Now() + pause)
        return
    told = [each for each in dispatch.recipients if each not in refused]
    row.update(recipients=told, sent_at=Now(), failures=0, failure=None)
    if refused:  # they are tried again by themselves, and show as failing meanwhile
        Dispatch.objects.create(
            edition=dispatch.edition,
            account=dispatch.account,
            recipients=refused,
            asked_by=dispatch.asked_by,
            failures=1,
            failure=messages.stored(failures.refused(refused)),
            next_try=Now() + failures.LONGEST_PAUSE,
        )
    _record(dispatch.asked_by, Message("Sent a maker its report"), dispatch, told, file)


def _send(dispatch: Dispatch) -> tuple[files.File, list[str]]:
    edition = dispatch.edition
    report = editions.thaw(edition)
    file = files.copy_for(report, dispatch.account)
    with translation.override(file.language):
        about = {
            "account": dispatch.account,
            "month": hk_month(edition.month),
            "number": edition.number,
        }
        subject = _("Market-making report for {account}, {month}, revision {number}").format(
            **about
        )
        if report.simulated:
            subject = _("(Simulated) {title}").format(title=subject)
        # Not the note of the sign-off, which may speak of other makers.
        lines = [_("Your market-making report for {month} is attached.")]
        if edition.number > 1:
            lines.append(_("This is revision {number}. It replaces every earlier one."))
        lines.append(
            _("If you dispute it, tell compliance the account, {account}, and the revision.")
        )
        body = "\n\n".join(line.format(**about) for line in lines)
    return file, mail.send(dispatch.recipients, subject, body, dispatch.key.hex, [file[:2]])


def _record(
    user: User | str, action: str, dispatch: Dispatch, to: list[str], file: files.File | None = None
) -> None:
    edition = dispatch.edition
    after: dict[str, object] = {Message("Revision"): edition.number, Message("Sent to"): to}
    if file:
        after |= {Message("File"): file.name, "SHA-256": hashlib.sha256(file.content).hexdigest()}
    subject = f"{dispatch.account}, {edition.month:%B %Y}, revision {edition.number}"
    link = reverse("notifications:report", args=[edition.pk])
    trail.record(user, action, subject, after=after, link=link)
