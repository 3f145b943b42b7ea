"""A spread's fill may come as a summary, as one report for each leg, or as both.

Only the legs are trades. A summary that gives their prices stands in for them.
"""

from collections.abc import Iterator

from engine.clock import MINUTE
from surveillance.readers import row_warnings
from surveillance.readers.fix.fills import Fills
from surveillance.readers.fix.memory import Fill, LoneLeg, Order
from surveillance.readers.fix.reports import Report
from surveillance.readers.reading import Reading

_LEGS_WITHIN = MINUTE
_FILLS_SOUGHT = 200


class Spreads:
    def __init__(self, reading: Reading, fills: Fills) -> None:
        self._warnings, self._fills = reading.row_count.warnings, fills
        self._memory, self._fix = reading.memory, reading.memory.fix

    def take_summary(self, summary: Report, order_id: str, order: Order | None) -> None:
        now, account = self._memory.now, summary.account or (order.account if order else "")
        unmarked = list(self._unmarked_legs(summary))
        for key, fill in unmarked:
            fill.outright = False
            terms = f"{fill.series} {fill.price} {fill.quantity}"
            self._fix.lone_legs.setdefault(terms, []).append(LoneLeg(now, False, fill.account, key))
        if name := _order_of(summary):
            self._fix.spread_orders[name] = (now, account)
        self._fills.remember(summary, summary.account)
        for leg in summary.legs:
            if not self._other_half(leg, in_summary=True):
                if not leg.identified:
                    self._warnings[row_warnings.UNIDENTIFIED] += 1
                self._book(leg, True, order_id, order)
        if not (summary.legs or unmarked):
            self.await_legs(summary)

    def is_leg(self, report: Report) -> bool:
        """Some brokers do not mark a leg, but give it the order of its summary."""
        orders = self._fix.spread_orders
        return report.leg or (bool(orders) and _order_of(report) in orders)

    def take_leg(self, leg: Report, order_id: str, order: Order | None) -> None:
        _, account = self._fix.spread_orders.get(_order_of(leg), (0, ""))
        leg.leg, leg.account = True, leg.account or account
        leg.links = leg.links or (leg.order_id or leg.client_order_id,)
        self.note(leg)
        if booked := self._other_half(leg, in_summary=False):
            self._fills.adopt(leg, booked.fill)
        else:
            self._book(leg, False, order_id, order)

    def await_legs(self, summary: Report) -> None:
        links = tuple(f"{summary.kind} {link}" for link in summary.links)
        self._fix.summaries.append((self._memory.now, links))

    def note(self, leg: Report) -> None:
        for link in leg.links:
            self._fix.leg_links[f"{leg.kind} {link}"] = self._memory.now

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
            self._warnings[row_warnings.NO_LEGS] += missed
        fix.leg_links = {link: time for link, time in fix.leg_links.items() if time >= since}
        fix.spread_orders = {name: at for name, at in fix.spread_orders.items() if at[0] >= since}
        fix.lone_legs = {
            terms: recent
            for terms, legs in fix.lone_legs.items()
            if (recent := [leg for leg in legs if leg.time >= since])
        }

    def _book(self, leg: Report, in_summary: bool, order_id: str, order: Order | None) -> None:
        key = self._fills.add(leg, order_id, order)
        lone = LoneLeg(self._memory.now, in_summary, leg.account, key)
        self._fix.lone_legs.setdefault(_terms(leg), []).append(lone)

    def _other_half(self, leg: Report, in_summary: bool) -> LoneLeg | None:
        """The same leg, if it has already come in the other way."""
        waiting, since = self._fix.lone_legs.get(_terms(leg), []), self._memory.now - _LEGS_WITHIN
        for number, lone in enumerate(waiting):
            ours = not (lone.account and leg.account) or lone.account == leg.account
            if ours and lone.in_summary != in_summary and lone.time >= since:
                return waiting.pop(number)
        return None

    def _unmarked_legs(self, summary: Report) -> Iterator[tuple[int, Fill]]:
        """The fills on the summary's order that came before it, as if they were outright."""
        fix, order = self._fix, _order_of(summary)
        for key in range(fix.last_fill, fix.last_fill - _FILLS_SOUGHT, -1):
            fill = fix.fills.get(key)
            if not order or fill is None or fill.time < summary.time - _LEGS_WITHIN:
                return
            if (
                fill.outright
                and f"{fill.told[0][0]} {fill.order_id} {fill.client_order_id}" == order
            ):
                yield key, fill


def _terms(leg: Report) -> str:
    return f"{leg.series} {leg.last_price} {leg.last_quantity}"


def _order_of(report: Report) -> str:
    named = report.order_id or report.client_order_id
    return f"{report.sender} {report.order_id} {report.client_order_id}" if named else ""
