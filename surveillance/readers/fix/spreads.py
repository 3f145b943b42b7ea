"""A spread's fill may come as a summary, as one report for each leg, or as both.

Only the legs are trades. A summary that gives their prices stands in for them.
"""

from engine.clock import MINUTE
from surveillance.readers import row_warnings
from surveillance.readers.fix.reports import Report
from surveillance.readers.reading import Reading

_LEGS_WITHIN = MINUTE


class Spreads:
    def __init__(self, reading: Reading) -> None:
        self._row_count = reading.row_count
        self._memory, self._fix = reading.memory, reading.memory.fix

    def await_legs(self, summary: Report) -> None:
        links = tuple(f"{summary.kind} {link}" for link in summary.links)
        self._fix.summaries.append((self._memory.now, links))

    def note(self, leg: Report) -> None:
        for link in leg.links:
            self._fix.leg_links[f"{leg.kind} {link}"] = self._memory.now

    def is_counted(self, leg: Report, in_summary: bool) -> bool:
        """The leg's fill has already come in the other way."""
        name = f"{leg.account} {leg.last_price} {leg.last_quantity}"
        time, more = self._fix.leg_counts.get(name, (0, 0))
        more *= self._memory.now - time <= _LEGS_WITHIN
        step = 1 if in_summary else -1
        self._fix.leg_counts[name] = (self._memory.now, more + step)
        return more * step < 0

    def settle(self, everything: bool) -> None:
        """Warn of the summaries whose legs have not come in time."""
        fix, since = self._fix, self._memory.now - _LEGS_WITHIN
        waiting = [
            (time, links)
            for time, links in fix.summaries
            if not any(fix.leg_links.get(link, 0) >= time - _LEGS_WITHIN for link in links)
        ]
        fix.summaries = [] if everything else [entry for entry in waiting if entry[0] >= since]
        if missed := len(waiting) - len(fix.summaries):
            self._row_count.warnings[row_warnings.NO_LEGS] += missed
        fix.leg_links = {link: time for link, time in fix.leg_links.items() if time >= since}
        fix.leg_counts = {name: n for name, n in fix.leg_counts.items() if n[0] >= since}
