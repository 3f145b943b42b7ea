"""Reruns a feed's days twice from the same start: as they were, and under a draft.

Both sides are rerun, so a difference is never down to an older release or to rules that lag.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from engine.clock import DAY, at
from engine.rulebook.revisions import Changes
from engine.rulebook.revisions import Revision as Layer
from surveillance.imports import terms
from surveillance.imports.models import Import
from surveillance.journal import checkpoints
from surveillance.journal.chains import Chain
from surveillance.journal.models import Feed
from surveillance.journal.reader import Place, event_batches
from surveillance.trials import starts
from surveillance.trials.comparison import Comparison, compare
from surveillance.trials.market import Market
from surveillance.trials.overlay import Overlay

Report = Callable[[float, int], None]
"""Told the share of the work that is done, and the market time reached."""


def rerun(
    feed: Feed, first_day: date, last_day: date, layers: Sequence[Layer], report: Report
) -> Comparison:
    """The draft's own dates are set aside: it holds from the first day's midnight."""
    overlay = _overlay(feed, first_day, layers)
    chains, begin, end = starts.chains(feed), at(first_day), at(last_day) + DAY
    before, after = [], []
    for done, chain in enumerate(chains):

        def tell(share: float, time: int, done: int = done) -> None:
            report((done + share) / len(chains), time)

        plain, drafted = _both_ways(chain, overlay, range(begin, end), tell)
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


def _both_ways(
    chain: Chain, overlay: Overlay, days: range, report: Report
) -> tuple[Market, Market]:
    saved = checkpoints.rows(chain).filter(time__lt=days.start).last()
    first, last = (starts.position_at(chain, time) for time in (days.start, days.stop))
    work, done = first - (saved.position if saved else 0) + 2 * (last - first), 0

    def progress(entries: int, time: int) -> None:
        nonlocal done
        done += entries
        report(min(done / (work or 1), 1), time)

    start = starts.start_of(chain, days.start, progress)
    markets = Market(start, replace(overlay, changes=())), Market(start, overlay)
    for entries in start.entries(before=days.stop):
        for market in markets:
            market.take(entries)
            progress(len(entries), entries[-1].time)
    if chain.feed.market_time >= days.stop:
        for market in markets:
            market.run_clock(days.stop - 1)
    return markets
