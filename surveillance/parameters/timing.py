"""When a draft's changes would be felt, in sentences."""

from collections.abc import Iterator, Sequence
from datetime import date

from surveillance.parameters.differences import Difference
from surveillance.screen.formats import hk_date

_NOT_AT_ONCE = {
    ("products", "tick"): "A new tick applies from the next midnight, and cancels resting orders.",
    ("products", "family"): "Series that are already listed stay in their old family.",
    ("makers", "mode"): "Once a day has opened, a maker's new mode applies from the next.",
}


def sentences(changes: Sequence[Difference], today: date) -> Iterator[str]:
    starts = {change.since or date.min for change in changes}
    if any(start <= today for start in starts):
        some = "What is dated today or earlier" if max(starts) > today else "It"
        yield f"{some} reaches the running engine and the rules as soon as you save."
    if later := [start for start in starts if start > today]:
        some = "The rest" if len(later) < len(starts) else "It"
        yield f"{some} waits, and starts by itself at midnight as {hk_date(min(later))} begins."
    if any(start < today for start in starts):
        yield (
            "It reaches back before today. Past trades and alerts stand as they are, "
            "but files imported from now on are judged under it."
        )
    if any(change.until for change in changes):
        yield "Where it says “until”, another version sets the same parameter from that day."
    touched = {(change.table_name, change.column) for change in changes}
    yield from (sentence for place, sentence in _NOT_AT_ONCE.items() if place in touched)
