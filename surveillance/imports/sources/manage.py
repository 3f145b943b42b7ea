"""Making a source, giving it terms and opening positions, and starting it again."""

import json
import re
from collections.abc import Iterable
from typing import IO

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone

from engine.clock import to_date
from engine.rulebook.revisions import RulebookError
from engine.rulebook.series import listings
from surveillance.access.roles import ADMIN, COMPLIANCE
from surveillance.alerts import changes
from surveillance.audit import trail
from surveillance.imports.sources import terms, watch
from surveillance.imports.sources.feeder import Feeder
from surveillance.imports.sources.models import (
    NAME_LENGTH,
    ContinuingSource,
    Following,
    LogFile,
    Receipt,
    StoredSource,
)
from surveillance.journal.models import Feed
from surveillance.readers import span
from surveillance.readers.lists import read_positions
from surveillance.readers.markets import MarketFile
from surveillance.readers.row_count import FileFault
from surveillance.rules import wording
from surveillance.rules.messages import Message

KEEPERS = (COMPLIANCE, ADMIN)
"""A source's reports are signed off, so an officer may add files to it but not change its terms."""


class Unusable(Exception):
    """The message is for the user."""


def being_followed(source: ContinuingSource) -> FileFault:
    return FileFault(
        Message(
            "{source} is being followed. Stop “follow” first, and start it again afterwards",
            source=source.name,
        )
    )


def checked_name(name: str) -> str:
    name = re.sub(r"\s+", " ", name).strip()
    if not 0 < len(name) <= NAME_LENGTH or not name.isprintable():
        raise Unusable(
            Message("A source's name must be 1 to {most} printable characters.", most=NAME_LENGTH)
        )
    return name


def find(name: str) -> ContinuingSource | None:
    """Desk A and desk a are one source."""
    return ContinuingSource.objects.filter(name__iexact=checked_name(name)).first()


def named(name: str) -> ContinuingSource:
    """It is made if there is none."""
    try:
        with transaction.atomic():
            name = checked_name(name)
            return find(name) or ContinuingSource.objects.create(name=name, feed=_new_feed(name))
    except IntegrityError:
        return named(name)


@transaction.atomic
def drop_if_unused(source: ContinuingSource) -> None:
    """A refused first file leaves no source behind."""
    with source.claimed() as ours:
        unused = ContinuingSource.objects.filter(pk=source.pk, format="", markets=[], files=None)
        if ours and unused.exists() and not Following.objects.filter(feed=source.feed).exists():
            feed = source.feed
            unused.delete()
            feed.delete()


def positions_file(name: str, stream: IO[bytes]) -> MarketFile:
    """A table of opening positions, as the market file that says the same."""
    try:
        rows = read_positions(stream)
    except FileFault as fault:
        raise RulebookError(f"{name}: {fault}") from None
    tables = (
        f"[[positions]]\naccount = {_quoted(row.account)}\nseries = {_quoted(row.series)}\n"
        f"quantity = {row.quantity}\n"
        for row in rows
    )
    return MarketFile(name, "\n".join(tables))


def check_markets(
    source: ContinuingSource | None, markets: Iterable[MarketFile]
) -> list[MarketFile]:
    """Those that are new to the source, or RulebookError."""
    known = source.market_files if source else []
    texts = {market.text for market in known}
    new = [market for market in markets if market.text not in texts]
    rulebook = terms.as_if_new([*known, *new])
    if source and source.last_row and new:
        day = to_date(source.feed.market_time)
        on, before = rulebook.on(day), set(terms.as_if_new(known).on(day).positions)
        for held in set(on.positions) - before:
            product = span.product_of(on, held.series)
            listed = listings(product, on.calendar_of(product), day) if product else ()
            if all(listing.series != held.series for listing in listed):
                raise RulebookError(
                    Message(
                        "{series} is not listed on {day}, the day that the source has reached",
                        series=held.series,
                        day=wording.day(day),
                    )
                )
    return new


def append_markets(source: ContinuingSource, markets: Iterable[MarketFile]) -> list[MarketFile]:
    """Call it in a transaction. Gives those that were new."""
    locked = ContinuingSource.objects.select_for_update(no_key=True)
    source.refresh_from_db(fields=["markets"], from_queryset=locked)
    new = check_markets(source, markets)
    source.markets += [market._asdict() for market in new]
    source.save(update_fields=["markets"])
    return new


def add_markets(source: ContinuingSource, markets: Iterable[MarketFile], user: User | None) -> int:
    """They hold from where the source's clock stands. Says how many were new."""
    with transaction.atomic():
        if new := append_markets(source, markets):
            after = {Message("Market files"): ", ".join(market.name for market in new)}
            link = source.get_absolute_url()
            trail.record(
                user, Message("Gave a source a market file"), source, after=after, link=link
            )
    with source.claimed() as ours:  # Otherwise whoever is writing takes them in.
        if new and ours and (feeder := Feeder(source)).begun:
            with transaction.atomic():
                feeder.revise()
                feeder.journal.run_to(feeder.now)
                feeder.store()
    return len(new)


def start_again(source: ContinuingSource, user: User | None, reason: str = "") -> None:
    """Hold `source.claimed`. What it held stays, as an import, with every alert and decision."""
    source.refresh_from_db()
    old = source.feed
    if not source.format:
        return
    with transaction.atomic():
        old.name = f"{source.name} (set aside {timezone.localtime():%Y-%m-%d %H:%M})"
        old.kind, old.complete, old.followed_from = Feed.Kind.IMPORT, True, None
        old.save()
        for model in (Receipt, StoredSource, LogFile, Following):
            model.objects.filter(feed=old).delete()
        ContinuingSource(
            pk=source.pk, name=source.name, feed=_new_feed(source.name), markets=source.markets,
            created_at=source.created_at,
        ).save()  # fmt: skip
        before = {Message("Set aside as"): old.name}
        link = source.get_absolute_url()
        trail.record(
            user, Message("Started a source again"), source, reason=reason, before=before, link=link
        )
        with changes.changing():  # They are no longer what is happening now.
            were_live = list(old.alerts.filter(live=True).select_related("assignee"))
            old.alerts.update(live=False)
            for alert in were_live:
                alert.live = False
            changes.publish(map(changes.describe, were_live))
    source.refresh_from_db()
    watch.review(source)


@transaction.atomic
def expect(source: ContinuingSource, expected: bool, user: User, reason: str = "") -> None:
    source.expected = expected
    source.save(update_fields=["expected"])
    action = (
        Message("Expected a source again") if expected else Message("Stopped expecting a source")
    )
    trail.record(user, action, source, reason=reason, link=source.get_absolute_url())


def _new_feed(name: str) -> Feed:
    return Feed.objects.create(kind=Feed.Kind.SOURCE, name=name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
