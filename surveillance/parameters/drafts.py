"""Making a draft, saying what it would do, and saving it as a version."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import msgspec
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from engine.rulebook.revisions import Revision as Layer
from engine.rulebook.revisions import Rulebook, RulebookError
from surveillance.audit import trail
from surveillance.parameters import differences
from surveillance.parameters.differences import Difference
from surveillance.parameters.models import Draft
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_date
from surveillance.screen.language import english, said

AUDITED_CHANGES = 40
"""An entry lists this many. Its link leads to the version, which has them all."""


class NotSaved(Exception):
    pass


@dataclass
class Review:
    changes: list[Difference]
    obstacle: str = ""
    """Why it cannot be saved."""
    clashes: list[tuple[Revision, Difference]] = field(default_factory=list)
    """What others have saved since, over the same parameters."""


def drafted(
    subject: str, layers: Sequence[Layer], base: int, user: User | None, reason: str
) -> Draft:
    """Not yet stored."""
    return Draft(
        subject=subject,
        layers_json=msgspec.json.encode(layers).decode(),
        base=base,
        reason=reason,
        author=user.get_username() if user else "",
    )


def effect(book: Rulebook, layers: Sequence[Layer]) -> list[Difference]:
    """Raises RulebookError if the result would not be usable."""
    return differences.over_time(book, revisions.extended(book, layers))


def review(draft: Draft) -> Review:
    """An open draft is held against today's rulebook, any other against the one it was made on."""
    layers = draft.layers
    meant = effect(revisions.as_of(draft.base), layers)
    newer = list(Revision.objects.filter(number__gt=draft.base))
    if not draft.is_open or not newer:
        return Review(meant, "" if meant else _("It changes nothing."))
    if clashes := _clashes(meant, newer):
        return Review(meant, _("The same parameters were changed after this draft began."), clashes)
    try:
        changes = effect(revisions.rulebook(), layers)
    except RulebookError as error:
        return Review(
            meant, _("It does not fit with what has been saved since: {why}.").format(why=error)
        )
    return Review(changes, "" if changes else _("It changes nothing."))


def _clashes(meant: list[Difference], newer: list[Revision]) -> list[tuple[Revision, Difference]]:
    mine = {_reach(change) for change in meant}
    entries = {reach[:2] for reach in mine}

    def clashes(change: Difference) -> bool:
        table, key, column = _reach(change)
        overlapping = {(table, key, column), (table, key, "")}
        return not mine.isdisjoint(overlapping) if column else (table, key) in entries

    return [(v, change) for v in newer for change in differences.made_by(v) if clashes(change)]


def _reach(change: Difference) -> tuple[str, tuple[str, ...], str]:
    """With no column, the whole entry."""
    return change.table_name, change.key, "" if change.table.whole_rows else change.column


@transaction.atomic
def save(draft: Draft, user: User | None) -> list[Revision]:
    """All of it, with its audit entries, or nothing and NotSaved."""
    revisions.locked()
    if draft.pk:
        draft.refresh_from_db(from_queryset=Draft.objects.select_for_update())
    if not draft.is_open:
        raise NotSaved(
            _("This draft has already been {state}.").format(
                state=said(draft.get_state_display()).lower()
            )
        )
    if obstacle := review(draft).obstacle:
        raise NotSaved(obstacle)
    versions = revisions.add(draft.layers, user, draft.reason)
    for version in versions:
        _audit(version, draft, user)
    draft.state, draft.version = Draft.State.SAVED, versions[0]
    draft.save()
    return versions


@english()
def _audit(version: Revision, draft: Draft, user: User | None) -> None:
    changes = differences.made_by(version)
    before: dict[str, str] = {}
    after: dict[str, str] = {
        Message("Takes effect"): hk_date(version.effective) if version.effective else "on every day"
    }
    for change in changes[:AUDITED_CHANGES]:
        label = f"{change.subject}, {change.label}"
        if label in after:
            label += f", from {hk_date(change.since)}"
        before[label], after[label] = change.before, change.after or "with the defaults"
    if unlisted := changes[AUDITED_CHANGES:]:
        after[Message("Other changes")] = f"{len(unlisted):,}, listed with the version"
    trail.record(
        user,
        Message("Changed parameters"),
        f"{version}: {draft.subject}",
        reason=draft.reason,
        before=before,
        after=after,
        link=version_address(version.number),
    )


def version_address(number: int) -> str:
    return reverse("admin:reference_revision_change", args=[number])
