"""One maker's account in one product: its duties, kept in step with the terms and the time."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from engine.clock import NEVER
from engine.rulebook.maker_schemes import Maker
from engine.rulebook.series import Listing
from engine.rulebook.timetable import Phase
from surveillance.rules.makers import assignment, plan, spans
from surveillance.rules.makers.answering import Answering
from surveillance.rules.makers.continuous import Continuous
from surveillance.rules.makers.diary import Diary
from surveillance.rules.makers.duty import Duty, Underlying
from surveillance.rules.makers.ledger import Ledger, Standing
from surveillance.rules.makers.records import Request
from surveillance.rules.makers.standard import Standard, basis, standard
from surveillance.rules.view import View


class Arrangement:
    def __init__(self, view: View, maker: Maker, record: Callable[[object], None]) -> None:
        self.view, self.maker, self.underlying = view, maker, Underlying()
        self.account, self.root = maker.account, maker.product
        self.product = view.terms.products[self.root]
        self.scheme = view.terms.schemes[self.product.maker_scheme]
        self.ledger = Ledger(self.account, self.root, record)
        self.duties: dict[str, Duty] = {}
        self.day = date.min
        self.active = False
        self.share_spread: Decimal | None = None
        self.missed: list[Request] = []
        """The requests missed since one was last answered."""
        self.due = NEVER
        self.next_reckoning = NEVER
        self._terms_change = NEVER
        self._resumes = 0
        self._no_data: spans.Span = (0, 0)

    @property
    def today(self) -> Diary | None:
        return self.ledger.diaries.get(self.day)

    def is_own(self, account: str, client: str = "") -> bool:
        """Whether what that account sent is from the maker itself, or from its holder."""
        holder_of = self.view.terms.holder_of
        return account == self.account or (
            bool(account) and holder_of(account, client).key == holder_of(self.account).key
        )

    def take_terms(self, day: date, planner: plan.Planner, no_data: spans.Span) -> None:
        """Nothing is owed in a session that opens while the feed has `no_data`."""
        terms, self._no_data = self.view.terms, no_data
        maker = plan.arrangement_on(terms, self.account, self.root, day)
        self.day, self.active = day, maker is not None
        self.ledger.start(day, planner, terms.waivers)
        self.missed = [request for request in self.missed if not self._is_waived(request)]
        if self.today is not None:
            self.today.changed = True
        if maker is None:
            return
        self.product = terms.products[self.root]
        self.scheme = terms.schemes[self.product.maker_scheme]
        if self.today is not None and self.today.opened:  # Seconds and requests do not add up.
            maker = replace(maker, mode=self.today.basis.mode)
        self.maker = maker
        series = len(planner.plan(self.account, self.root, day))
        self._basis = basis(terms, maker, series, str(assignment.shortage(terms, maker, day)))
        if terms.calendar_of(self.product).is_business_day(day):
            diary = self.diary(day)
            diary.basis, diary.changed = self._basis, True
            diary.no_data = self.ledger.opens_before(no_data[1])
            diary.versions = {terms.version} | (diary.versions if diary.opened else set())

    def diary(self, day: date) -> Diary:
        return self.ledger.open(day, self._basis)

    def assign(self, listed: list[Listing]) -> None:
        """Take up the series now assigned, and drop the others."""
        view, kind = self.view, Continuous if self.maker.mode == "continuous" else Answering
        wanted = plan.assigned(self.maker, self.scheme, listed) if self.active else []
        listings = {listing.series: listing for listing in wanted}
        for series, duty in list(self.duties.items()):
            if series not in listings or type(duty) is not kind:
                self._release(self.duties.pop(series))
        for series, listing in listings.items():
            if series not in self.duties:
                duty = kind(listing, self.scheme, self._standard(listing), self.underlying)
                self.duties[series] = duty
                for order in view.series[series].orders.values():
                    if order.account == self.account and not order.bait_of:
                        duty.orders.put(order.order_id, order.side, order.price, order.quantity)
            duty = self.duties[series]
            duty.listing, duty.scheme, duty.waived = (
                listing,
                self.scheme,
                self.ledger.lifted(series),
            )
        self.set_standards()
        for duty in self.duties.values():
            duty.settle(view.now)
            self.follow_phase(duty)

    def set_standards(self) -> None:
        for duty in self.duties.values():
            duty.standard = self._standard(duty.listing)
        changes = (waiver for waiver in self.ledger.waivers if waiver.changes_terms)
        edges = (edge for waiver in changes for edge in waiver.span if edge > self.view.now)
        self._terms_change = min(edges, default=NEVER)
        self.due = min(self.due, self._terms_change)

    def follow_phase(self, duty: Duty) -> None:
        state, duty.window = self.view.series[duty.listing.series], None
        if state.phase is Phase.TRADING and state.session is not None:
            expiring = state.session.trade_date == duty.listing.last_trading_day
            duty.window = plan.window(self.scheme, self.product, expiring, state.session)
            if duty.sheet is not None and duty.sheet.diary.day != state.session.trade_date:
                self._release(duty)
        self.tick(duty)

    def interrupt(self, until: int) -> None:
        """Nothing is owed while the exchange is not running."""
        self._resumes = until
        for duty in self.duties.values():
            duty.interrupt(self.view.now)
            self.tick(duty)

    def review(self) -> None:
        now, self.due = self.view.now, NEVER
        changed = now >= self._terms_change
        if changed:
            self.set_standards()
        for duty in self.duties.values():
            if changed:
                duty.settle(now)
            if changed or duty.due <= now:
                self.tick(duty)
            self.due = min(self.due, duty.due)
        self.due = min(self.due, self._terms_change)

    def tick(self, duty: Duty) -> None:
        now, (start, end) = self.view.now, duty.window or (NEVER, NEVER)
        if self._resumes > now and self.today is not None:
            self.today.interrupt(max(start, now), min(end, self._resumes))
        if start >= self._no_data[0]:
            start = max(start, self._no_data[1])
        start = max(start, self._resumes)
        if not start <= now < end:
            self._release(duty)
        elif duty.sheet is None:
            self._oblige(duty)
        edge = start if now < start else end if now < end else NEVER
        duty.due = min(duty.tick(now), edge)
        self.due = min(self.due, duty.due)
        self._collect(duty)
        if duty.forfeited:
            duty.forfeited, self.next_reckoning = False, now

    def standing(self) -> Standing | None:
        if self.today is None:
            return None
        return self.ledger.standing(self.today, self.duties.values(), self.view.now)

    def count(self, time: int, contracts: int) -> None:
        """Contracts traded at `time`; negative if that trade is struck out."""
        day = plan.trade_date(self.view.terms, self.product, time)
        diary = self.diary(day) if self.active and contracts > 0 else self.ledger.diaries.get(day)
        if diary is not None:
            diary.contracts, diary.changed = max(0, diary.contracts + contracts), True

    def hear(self, time: int) -> None:
        """The feed was last known to be alive at `time`."""
        for duty in self.duties.values():
            if duty.sheet is not None and time >= duty.sheet.diary.opened:
                duty.sheet.diary.heard = True

    def _oblige(self, duty: Duty) -> None:
        session = self.view.series[duty.listing.series].session
        diary = self.diary(session.trade_date if session else self.day)
        diary.opened = diary.opened or (session.opens if session else self.view.now)
        diary.versions.add(self.view.terms.version)
        if self.scheme.spread_share_multiple and self.share_spread is None:
            diary.no_share_quote = True
        duty.oblige(self.view.now, diary.sheet(duty.listing.series))
        self.next_reckoning = self.view.now

    def _release(self, duty: Duty) -> None:
        if duty.sheet is not None:
            duty.release(self.view.now)
            self._collect(duty)

    def _collect(self, duty: Duty) -> None:
        if isinstance(duty, Answering) and duty.decided:
            for request in duty.decided:
                if self._is_waived(request):
                    continue
                if request.cause is None:
                    self.missed = [each for each in self.missed if each.position > request.position]
                else:
                    self.missed.append(request)
            duty.decided.clear()

    def _is_waived(self, request: Request) -> bool:
        return spans.within(request.time, self.ledger.lifted(request.series))

    def _standard(self, listing: Listing) -> Standard:
        changes = [
            waiver
            for waiver in self.ledger.waivers
            if waiver.changes_terms and spans.within(self.view.now, [waiver.span])
        ]
        return standard(self.scheme, self.product, self.maker, listing, self.share_spread, changes)
