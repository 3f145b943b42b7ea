"""Reruns a feed's days twice from the same start: as they were, and under a draft.

Both sides are rerun, so a difference is never down to an older release or to rules that lag.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from engine.clock import DAY, at
from engine.rulebook.revisions import Changes
from engine.rulebook.revisions import Revision as Layer
from surveillance.imports import terms
from surveillance.imports.models import Import
from surveillance.journal.models import Feed
from surveillance.journal.reader import Place, event_batches
from surveillance.trials.comparison import Comparison, compare
from surveillance.trials.market import Market
from surveillance.trials.overlay import Overlay
from surveillance.trials.tracks import Start, Track, split

Report = Callable[[float, int], None]
"""Told the share of the work that is done, and the market time reached."""


def rerun(
    feed: Feed, first_day: date, last_day: date, layers: Sequence[Layer], report: Report
) -> Comparison:
    """The draft's own dates are set aside: it holds from the first day's midnight."""
    overlay = _overlay(feed, first_day, layers)
    tracks, end = Track.all_of(feed), at(last_day) + DAY
    before, after = [], []
    for done, track in enumerate(tracks):

        def tell(share: float, time: int, done: int = done) -> None:
            report((done + share) / len(tracks), time)

        plain, drafted = _Rerun(track, overlay, end, tell).run()
        before.append(plain)
        after.append(drafted)
    return compare(before, after, at(first_day))


def _overlay(feed: Feed, first_day: date, layers: Sequence[Layer]) -> Overlay:
    ordered = sorted(layers, key=lambda layer: layer.effective or date.min)
    changes: list[Changes] = [layer.changes for layer in ordered]
    record = Import.objects.filter(feed=feed).first()
    if record is None:
        return Overlay(tuple(changes), first_day)
    accounts = _accounts_in(feed) if any("makers" in each for each in changes) else None
    return Overlay(tuple(terms.for_file(c, accounts) for c in changes), first_day, record.version)


def _accounts_in(feed: Feed) -> set[str]:
    return {
        getattr(event, "account", "")
        for partition in feed.partitions.all()
        for events in event_batches(partition, Place())
        for event in events
    }


class _Rerun:
    def __init__(self, track: Track, overlay: Overlay, end: int, report: Report) -> None:
        self._track, self._overlay, self._end, self._report = track, overlay, end, report
        self._begin = at(overlay.first_day)
        self._saved = track.start_before(overlay.first_day)
        earlier, last = track.position_at(self._begin), track.position_at(end)
        self._work = max(earlier - self._saved.place.position, 0) + 2 * (last - earlier)
        self._done = 0

    def run(self) -> tuple[Market, Market]:
        start = self._reach_first_day()
        overlays = (replace(self._overlay, changes=()), self._overlay)
        plain, drafted = (start.market.under(each, self._begin) for each in overlays)
        for _, entries in self._track.batches(start):
            within, beyond = split(entries, self._end)
            for market in (plain, drafted):
                self._feed(market, within)
                if beyond:
                    market.run_clock(self._end - 1)
            if beyond:
                break
        return plain, drafted

    def _reach_first_day(self) -> Start:
        market = self._saved.market
        place = self._saved.place
        if self._saved.time == self._begin:
            return self._saved
        for place, entries in self._track.batches(self._saved):
            earlier, rest = split(entries, self._begin)
            self._feed(market, earlier)
            if rest:
                market.forget_ended()
                self._track.keep(self._overlay.first_day, market, place)
                break
        return Start(market, place, self._begin)

    def _feed(self, market: Market, entries: list[Any]) -> None:
        if entries:
            market.take(entries)
            self._done += len(entries)
            self._report(min(self._done / (self._work or 1), 1), entries[-1].time)
