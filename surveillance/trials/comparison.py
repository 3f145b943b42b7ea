"""The alerts of two reruns, held against each other."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Literal

from msgspec import Struct

from engine.clock import NEVER
from surveillance.trials.market import Episode, Market

Kind = Literal["appear", "disappear", "differ"]
MOST_LISTED = 300
"""Of each kind. All are counted."""


class Difference(Struct):
    before: Episode | None
    after: Episode | None

    @property
    def kind(self) -> Kind:
        return "appear" if not self.before else "differ" if self.after else "disappear"

    @property
    def episode(self) -> Episode:
        episode = self.before or self.after
        assert episode is not None
        return episode


class Count(Struct):
    rule: str
    before: int
    after: int
    appear: int
    disappear: int
    differ: int


class Comparison(Struct):
    """Each pair is without the draft, then with it."""

    counts: list[Count]
    differences: list[Difference]
    trades: tuple[int, int]
    refusals: tuple[int, int]

    @property
    def total(self) -> Count:
        figures = Count.__struct_fields__[1:]
        return Count("", *(sum(getattr(count, name) for count in self.counts) for name in figures))


def compare(before: list[Market], after: list[Market], start: int) -> Comparison:
    old, new = _since(before, start), _since(after, start)
    found = sorted(differences(old, new), key=lambda each: each.episode.raised)
    had, has = (Counter(episode.rule for episode in side) for side in (old, new))
    kinds = Counter((each.episode.rule, each.kind) for each in found)
    order: tuple[Kind, ...] = ("appear", "disappear", "differ")
    return Comparison(
        [Count(r, had[r], has[r], *(kinds[r, kind] for kind in order)) for r in sorted(had + has)],
        [each for kind in order for each in [d for d in found if d.kind == kind][:MOST_LISTED]],
        (sum(market.trades for market in before), sum(market.trades for market in after)),
        (sum(market.refusals for market in before), sum(market.refusals for market in after)),
    )


def _since(markets: list[Market], start: int) -> list[Episode]:
    """Those raised from `start`, and those that still stood after it."""
    episodes = (episode for market in markets for episode in market.episodes.values())
    return [each for each in episodes if each.raised >= start or _end(each) > start]


def differences(old: Iterable[Episode], new: Iterable[Episode]) -> Iterator[Difference]:
    """One that is only raised sooner or later is the same alert, not one lost and one gained."""
    # Not by name: alerts raised in one instant are numbered, and a draft may shift the numbers.
    unmatched: dict[tuple[object, ...], list[Episode]] = defaultdict(list)
    for episode in new:
        unmatched[*_about(episode), episode.account, episode.raised].append(episode)
    lost = []
    for episode in old:
        if not (twins := unmatched[*_about(episode), episode.account, episode.raised]):
            lost.append(episode)
            continue
        same = twins.pop(0)
        if (same.peak, same.ended) != (episode.peak, episode.ended):
            yield Difference(episode, same)
    gained: dict[tuple[str, ...], list[Episode]] = defaultdict(list)
    for episode in chain.from_iterable(unmatched.values()):
        gained[_about(episode)].append(episode)
    for episode in lost:
        candidates = gained[_about(episode)]
        twin = next((each for each in candidates if _overlap(each, episode)), None)
        if twin:
            candidates.remove(twin)
        yield Difference(episode, twin)
    yield from (Difference(None, episode) for episode in chain.from_iterable(gained.values()))


def _about(episode: Episode) -> tuple[str, ...]:
    return episode.family, episode.rule, episode.subject, episode.product, episode.series


def _end(episode: Episode) -> int:
    return NEVER if episode.ended is None else episode.ended


def _overlap(one: Episode, other: Episode) -> bool:
    return one.raised < _end(other) and other.raised < _end(one)
