"""When a draft's changes would be felt, in sentences."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.utils.translation import gettext as _

from surveillance.parameters.differences import Difference
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_date
from surveillance.screen.language import said

_NOT_AT_ONCE = {
    ("products", "tick"): Message(
        "A new tick applies from the next midnight, and cancels resting orders."
    ),
    ("products", "family"): Message("Series that are already listed stay in their old family."),
    ("makers", "mode"): Message("Once a day has opened, a maker's new mode applies from the next."),
}


def sentences(changes: Sequence[Difference], today: date) -> Iterator[str]:
    starts = {change.since or date.min for change in changes}
    if any(start <= today for start in starts):
        some = _("What is dated today or earlier") if max(starts) > today else _("It")
        words = _("{what} reaches the running engine and the rules as soon as you save.")
        yield words.format(what=some)
    if later := [start for start in starts if start > today]:
        some = _("The rest") if len(later) < len(starts) else _("It")
        words = _("{what} waits, and starts by itself at midnight as {day} begins.")
        yield words.format(what=some, day=hk_date(min(later)))
    if any(start < today for start in starts):
        yield _(
            "It reaches back before today. Past trades and alerts stand as they are, "
            "but files imported from now on are judged under it."
        )
    if any(change.until for change in changes):
        yield _("Where it says “until”, another version sets the same parameter from that day.")
    touched = {(change.table_name, change.column) for change in changes}
    yield from (said(sentence) for place, sentence in _NOT_AT_ONCE.items() if place in touched)
