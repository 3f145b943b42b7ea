"""The passing of days: listings, phases and expiry, as events. It knows nothing of orders."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from msgspec.structs import replace

from engine.clock import DAY, HOUR, NEVER, SECOND, at, to_date
from engine.events import (
    Closed,
    DayStarted,
    Event,
    Expired,
    Listed,
    PhaseChanged,
    PositionSet,
    Rejected,
    Revised,
)
from engine.rulebook import timetable
from engine.rulebook.products import Product
from engine.rulebook.revisions import Revision, Rulebook
from engine.rulebook.series import Listing, listings
from engine.rulebook.terms import Terms
from engine.rulebook.timetable import CUT_OFF_PHASES, Phase, Session, Step
from engine.schedule import weather

_ONE_DAY = timedelta(days=1)
_LATE = HOUR
"""A running exchange's clock passes midnight sooner than this after it."""


@dataclass(slots=True)
class _Plan:
    listing: Listing
    phase: Phase = Phase.CLOSED
    session: Session | None = None
    steps: list[Step] = field(default_factory=list)


def _was_cut_off(now: int, product: Product, plan: _Plan) -> bool:
    """Whether it has already taken its next step, which a new plan must not take back."""
    step = plan.steps[0]
    return (
        step.phase in CUT_OFF_PHASES.values()
        and (step.phase, step.session) == (plan.phase, plan.session)
        and now >= step.time - product.random_cut_off_seconds * SECOND
    )


class Schedule:
    """Call `start` once, then `step` whenever time has reached `due`."""

    def __init__(self) -> None:
        self.rulebook = Rulebook()
        self.terms = Terms()
        self.day: date | None = None
        self.due = NEVER
        self.signals: tuple[weather.SignalPeriod, ...] = ()
        """Recent weather signals. After changing them, call `replan`."""
        self.listed_on: dict[str, date] = {}
        """The first day whose sessions each series takes part in."""
        self._untold: list[Event] = []
        self._plans: dict[str, _Plan] = {}
        self._midnights: dict[str, int] = {}
        self._midnight = NEVER

    def start(self, now: int) -> list[Event]:
        events = self._new_day(now, Terms())
        self._set_due()
        return events

    def resume(
        self, now: int, day: date, standing: Iterable[tuple[Listing, Phase, Session | None]]
    ) -> None:
        """In place of `start`, carry on from series that stand so. Set `listed_on` first.

        If this code plans the day otherwise than the code that left them so, the next step says it.
        """
        self.day, self._midnight, self.terms = day, at(day) + DAY, self.rulebook.on(day)
        self._plans = {each[0].series: _Plan(*each) for each in standing}
        self._untold = self.replan(now)
        if self._untold:
            self.due = now

    def turn_day(self, now: int) -> None:
        self.day = to_date(now)
        self._midnight = at(self.day) + DAY
        self.terms = self.rulebook.on(self.day)
        self.signals = tuple(period for period in self.signals if period.lowered > now - 3 * DAY)

    def revise(self, now: int, revision: Revision) -> list[Event]:
        rulebook = self.rulebook.revised(revision)
        if self.day is not None:
            rulebook.check()
        self.rulebook = rulebook
        events: list[Event] = [Revised(now, revision)]
        if self.day is not None:
            before, self.terms = self.terms, rulebook.on(self.day)
            events += self.replan(now)
            events += self._opening_positions(now, before)
        return events

    def replan(self, now: int) -> list[Event]:
        """Work the rest of the day out again, because something that shapes it has changed."""
        events: list[Event] = []
        for product in self.terms.products.values():
            events += self._plan(now, product, new_day=False)
        self._set_due()
        return events

    def cut_off_periods(self) -> dict[str, range]:
        """By root, the times at which a random cut-off could end the phase that it is in."""
        periods = ((plan.listing.root, self._cut_off_period(plan)) for plan in self._plans.values())
        return {root: period for root, period in periods if period}

    def cut_off(self, now: int, code: str) -> list[Event]:
        """Take the next step early, wherever that is allowed in a series or a root, or in all."""
        events = [
            event
            for series, plan in self._plans.items()
            if code in ("", series, plan.listing.root) and now in self._cut_off_period(plan)
            for event in self._take(now, plan, plan.steps.pop(0))
        ]
        self._set_due()
        return events

    def _cut_off_period(self, plan: _Plan) -> range:
        following = CUT_OFF_PHASES.get(plan.phase)
        if following is None or not plan.steps or plan.steps[0].phase is not following:
            return range(0)
        seconds = self.terms.products[plan.listing.root].random_cut_off_seconds
        return range(plan.steps[0].time - seconds * SECOND, plan.steps[0].time)

    def step(self, row: tuple[int, str] | None = None, until: int = 0) -> list[Event]:
        """The clock is running on to a `row`'s time and series, or with no row to `until`."""
        now, events, self._untold = self.due, self._untold, []
        for plan in list(self._plans.values()):
            while plan.steps and plan.steps[0].time <= now:
                events += self._take(now, plan, plan.steps.pop(0))
        if now >= self._midnight:
            resumes = self._covered_from(*row) if row else until
            events += self._new_day(now, self.terms, resumes if resumes > now + _LATE else 0)
        for root, midnight in list(self._midnights.items()):
            if now >= midnight:
                events += self._plan(now, self.terms.products[root], new_day=True)
        self._set_due()
        return events

    def _covered_from(self, time: int, series: str) -> int:
        """A row covers its whole day. One of the evening says nothing of the day before it."""
        day, plan = to_date(time), self._plans.get(series.partition("/")[0])
        product = plan and self.terms.products[plan.listing.root]
        if product and product.after_hours:
            evening = at(day, product.after_hours[:5], product.zone)
            return evening if time >= evening else at(day)
        return at(day)

    def _new_day(self, now: int, before: Terms, no_data_until: int = 0) -> list[Event]:
        self.turn_day(now)
        events: list[Event] = [DayStarted(now, to_date(now), no_data_until)]
        for root, product in self.terms.products.items():
            events += self._plan(now, product, new_day=now >= self._midnights.get(root, now))
        return events + self._opening_positions(now, before)

    def _plan(self, now: int, product: Product, new_day: bool) -> list[Event]:
        day = to_date(now, product.zone)
        self._midnights[product.root] = at(day + _ONE_DAY, zone=product.zone)
        events = self._list(now, product, day, new_day)
        # Yesterday's last session may still be running, under yesterday's terms, and tomorrow's
        # pre-open starting.
        yesterday = day - _ONE_DAY
        old = self.rulebook.on(yesterday).products.get(product.root, product)
        days = {yesterday: old, day: product, day + _ONE_DAY: product}
        steps_on = cache(lambda d, expiring: self._steps(days[d], d, expiring))
        for plan in [plan for plan in self._plans.values() if plan.listing.root == product.root]:
            last = plan.listing.last_trading_day or date.max
            trading = [d for d in days if self.listed_on[plan.listing.series] <= d <= last]
            steps = [step for d in trading for step in steps_on(d, d == last)]
            steps.sort(key=lambda step: (step.time, step.session.closes, step.phase is None))
            plan.steps = [step for step in steps if step.time > now]
            past = [step for step in steps if step.time <= now and step.phase]
            if plan.steps and _was_cut_off(now, product, plan):
                past.append(plan.steps.pop(0))
            phase = past[-1].phase if past else Phase.CLOSED
            session = past[-1].session if past else plan.session
            if phase != plan.phase or (phase != Phase.CLOSED and session != plan.session):
                events.append(self._enter(now, plan, phase or Phase.CLOSED, session))
            if (plan.listing.last_trading_day or day) < day and phase == Phase.CLOSED:
                events.append(self._expire(now, plan))
        return events

    def _list(self, now: int, product: Product, day: date, new_day: bool) -> list[Event]:
        events: list[Event] = []
        first_time = not any(plan.listing.root == product.root for plan in self._plans.values())
        for listing in listings(product, self.terms.calendar_of(product), day):
            plan = self._plans.get(listing.series)
            if plan is None:
                if listing.last_trading_day == day and not (new_day or first_time):
                    continue  # It expired earlier today.
                self._plans[listing.series] = _Plan(listing)
                self.listed_on[listing.series] = day - _ONE_DAY * first_time
                events.append(Listed(now, listing.series, listing))
                continue
            # Resting prices are counted in the old tick, and a family is a journal partition.
            tick = listing.tick if new_day else plan.listing.tick
            changed = replace(listing, tick=tick, family=plan.listing.family)
            if changed != plan.listing:
                plan.listing = changed
                events.append(Listed(now, changed.series, changed))
        return events

    def _steps(self, product: Product, day: date, expiring: bool) -> list[Step]:
        calendar = self.terms.calendar_of(product)
        fair = timetable.sessions(product, calendar, day, expiring)
        held = weather.adjust(product, day, calendar.kind(day) == "half", fair, self.signals)
        return list(timetable.steps(product, held, fair))

    def _take(self, now: int, plan: _Plan, step: Step) -> list[Event]:
        if step.phase:
            return [self._enter(now, plan, step.phase, step.session)]
        events: list[Event] = [Closed(now, plan.listing.series, step.session)]
        if step.session.last and step.session.trade_date == plan.listing.last_trading_day:
            events.append(self._expire(now, plan))
        return events

    def _enter(self, now: int, plan: _Plan, phase: Phase, session: Session | None) -> Event:
        plan.phase, plan.session = phase, session
        return PhaseChanged(now, plan.listing.series, phase, session)

    def _expire(self, now: int, plan: _Plan) -> Event:
        del self._plans[plan.listing.series], self.listed_on[plan.listing.series]
        return Expired(now, plan.listing.series)

    def _opening_positions(self, now: int, before: Terms) -> list[Event]:
        known = set(before.positions)
        return [
            PositionSet(now, held.series, held.account, held.quantity, "Opening position")
            if held.series in self._plans
            else Rejected(
                now, held.series, "", held.account, "set_position", f"{held.series} is not listed"
            )
            for held in self.terms.positions
            if held not in known
        ]

    def _set_due(self) -> None:
        steps = (plan.steps[0].time for plan in self._plans.values() if plan.steps)
        self.due = min([self._midnight, *self._midnights.values(), *steps])
