"""Freezing a month's report, and what changed from one revision to the next."""

import hashlib
from datetime import date

import msgspec
from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _
from msgspec.structs import replace

from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.makers.compose import compose
from surveillance.makers.models import Edition
from surveillance.makers.report import FORMAT, Correction, MakerMonth, Report
from surveillance.makers.source import Source
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_date
from surveillance.screen.language import english


class CannotSign(Exception):
    """The message is for the user."""


def thaw(edition: Edition) -> Report:
    return replace(
        msgspec.msgpack.decode(edition.payload, type=Report),
        edition=edition.number,
        signed_by=edition.signed_by,
        frozen_at=edition.created_at,
        note=edition.note,
    )


def of(month: date, source: Source | None = None) -> QuerySet[Edition]:
    """By default, those of the exchange's own trading."""
    if source and not source.signs_off:
        return Edition.objects.none()
    return Edition.objects.filter(source=source.name if source else "", month=month)


def last_signed(month: date, source: Source | None = None) -> Report | None:
    edition = of(month, source).filter(number__gt=0).last()
    return thaw(edition) if edition else None


def fingerprint(report: Report) -> str:
    return hashlib.sha256(msgspec.json.encode(report.entries, order="sorted")).hexdigest()


@english()
def changes(before: Report, after: Report) -> tuple[Correction, ...]:
    old, new = (
        {(each.account, each.product, each.mode): _in_words(each) for each in report.entries}
        for report in (before, after)
    )
    found = []
    for key in sorted(old.keys() | new.keys()):
        was, now = old.get(key, {}), new.get(key, {})
        for what in (was | now) if was and now else ("Verdict",):
            if was.get(what) != now.get(what):
                found.append(
                    Correction(*key[:2], what, was.get(what, "None"), now.get(what, "None"))
                )
    return tuple(found)


def _in_words(entry: MakerMonth) -> dict[str, str]:
    words = {
        Message("Verdict"): entry.verdict,
        Message("Share achieved"): entry.share,
        Message("Obliged"): entry.amount(entry.obliged),
        Message("Achieved"): entry.amount(entry.achieved),
        Message("Required"): entry.amount(entry.required),
        Message("Contracts traded"): f"{entry.contracts:,}",
        Message("Fee paid"): entry.paid,
        Message("Fee at risk"): entry.at_risk,
        Message("Months missed running"): str(entry.months_missed),
        Message("Waivers and changed terms"): "; ".join(entry.waiver_lines),
        Message("Days missing"): ", ".join(map(hk_date, entry.missing)),
    }
    return {str(what): value for what, value in words.items() if value}


@transaction.atomic
def sign_off(month: date, user: User, note: str, seen: str, feed: Feed | None = None) -> Edition:
    """`seen` is the fingerprint of the figures that the user had before them."""
    source = Source(feed)
    if not source.signs_off:
        raise CannotSign(_("An import cannot be signed off. Add its file to a continuing source."))
    report, earlier = compose(source, month), last_signed(month, source)
    if not report.entries or not report.final:
        raise CannotSign(_("A month can be signed off only once it is over and all of it is read."))
    if fingerprint(report) != seen:
        raise CannotSign(
            _("The figures changed while you were reading. Check them, and sign again.")
        )
    if earlier is not None:
        report = replace(report, changes=changes(earlier, report))
        if not report.changes:
            raise CannotSign(
                _("Nothing has changed since revision {number}.").format(number=earlier.edition)
            )
        if not note:
            raise CannotSign(_("A correction needs a reason."))
    number = (earlier.edition or 0) + 1 if earlier else 1
    edition = _freeze(source, report, number, user, note, Message("Signed off a makers' report"))
    if edition is None:
        raise CannotSign(_("Someone else has just signed this month off."))
    return edition


@transaction.atomic
def prepare(source: Source, month: date) -> Edition | None:
    """None if the month is not ready, or was prepared meanwhile."""
    report = compose(source, month)
    if not report.entries or not report.final:
        return None
    return _freeze(source, report, 0, None, "", Message("Prepared a makers' report"))


@english()
def _freeze(
    source: Source, report: Report, number: int, user: User | None, note: str, action: str
) -> Edition | None:
    try:
        with transaction.atomic():
            edition = Edition.objects.create(
                source=source.name,
                month=report.month,
                number=number,
                format=FORMAT,
                payload=msgspec.msgpack.encode(report),
                signed_by=user.get_username() if user else "",
                note=note,
            )
    except IntegrityError:
        return None
    subject = (source.name, f"{report.month:%B %Y}", f"revision {number}" if number else "")
    feed = f"&feed={source.feeds[0].pk}" if source.name else ""
    trail.record(
        user,
        action,
        ", ".join(filter(None, subject)),
        reason=note,
        before={f"{c.account} {c.product}: {c.what}": c.before for c in report.changes},
        after={Message("Judged"): len(report.entries), Message("Missed"): report.missed}
        | {f"{c.account} {c.product}: {c.what}": c.after for c in report.changes},
        link=f"{reverse('makers:report', args=[report.month])}?edition={number}{feed}",
    )
    return edition
