"""Periods of time. Each includes its start and excludes its end."""

from collections.abc import Iterable, Sequence

from engine.rulebook.maker_schemes import Waiver

Span = tuple[int, int]


def length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def extend(spans: list[Span], start: int, end: int) -> None:
    """Add a span, joining it to the last if they touch."""
    if spans and spans[-1][0] <= start <= spans[-1][1]:
        spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
    elif start < end:
        spans.append((start, end))


def overlap(spans: Iterable[Span], others: Sequence[Span]) -> int:
    if not others:
        return 0
    return sum(max(0, min(b, d) - max(a, c)) for a, b in spans for c, d in others)


def within(time: int, spans: Iterable[Span]) -> bool:
    return any(start <= time < end for start, end in spans)


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, and with no time counted twice."""
    result: list[Span] = []
    for start, end in sorted(spans):
        extend(result, start, end)
    return result


def waived(waivers: Iterable[Waiver], series: str) -> list[Span]:
    """When nothing is owed in `series`."""
    return joined(w.span for w in waivers if w.series in ("", series) and not w.changes_terms)
