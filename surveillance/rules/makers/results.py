"""A month's verdicts and fees, from the records. Scans and stored reports both come here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from engine.rulebook.maker_schemes import Mode, Waiver
from surveillance.rules.makers import score, spans
from surveillance.rules.makers.records import Basis, Gap, MakerDay, Request
from surveillance.rules.makers.score import Detail, Lapses, Score
from surveillance.rules.makers.spans import Span
from surveillance.rules.makers.wording import figure

WaiversOf = Callable[[MakerDay], Sequence[Waiver]]


class Charge(NamedTuple):
    """The rest of the full fee on one product's trades."""

    product: str
    contracts: int
    amount: Decimal
    currency: str


class ScoredDay(NamedTuple):
    record: MakerDay
    score: Score
    series: dict[str, tuple[int, int, int]]
    """Obliged, achieved and waived."""


@dataclass(slots=True)
class Result:
    """One account's month in one product. A change of mode within it makes a second result."""

    account: str
    product: str
    month: date
    mode: Mode
    days: list[ScoredDay] = field(default_factory=list)
    score: Score = field(default_factory=Score)
    waivers: list[Waiver] = field(default_factory=list)
    charges: list[Charge] = field(default_factory=list)
    """The fee at risk because this was missed."""
    plan: dict[date, int] = field(default_factory=dict)
    """The obliged time that each day of the month has to offer."""
    covered: set[date] = field(default_factory=set)
    """The days that the data covers, in either mode."""

    @property
    def basis(self) -> Basis:
        return self.days[-1].record.basis

    @property
    def contracts(self) -> int:
        return sum(day.record.contracts for day in self.days)

    @property
    def fee_paid(self) -> Decimal:
        return _money(day.record.contracts * day.record.basis.maker_fee for day in self.days)

    @property
    def fee_spared(self) -> Decimal:
        records = (day.record for day in self.days)
        return _money(
            r.contracts * max(r.basis.fee - r.basis.maker_fee, Decimal(0)) for r in records
        )

    @property
    def at_risk(self) -> dict[str, Decimal]:
        """By currency, this product's first."""
        totals = {self.basis.currency: _money(())}
        for charge in self.charges:
            totals[charge.currency] = totals.get(charge.currency, 0) + charge.amount
        return totals

    @property
    def remaining(self) -> int:
        return self._latest.remaining if self._latest else 0

    @property
    def missing(self) -> list[date]:
        """The maker's days that the data lacks, whether gone by or still to come."""
        return sorted(self.plan.keys() - self.covered)

    @property
    def unjudged(self) -> int:
        """Obliged time that is still to come, or that the data lacks."""
        last = self._latest.day if self._latest else date.max
        before = sum(self.plan[day] for day in self.missing if day < last)
        if last in self.covered:
            return before + self.remaining
        return before + sum(time for day, time in self.plan.items() if day >= last)

    @property
    def lost(self) -> bool:
        share = score.share_of(self.days[-1].record)
        return self.score.lost(self.mode, self.unjudged, share)

    @property
    def warnings(self) -> list[str]:
        found = (day.record.basis.warning for day in self.days if day.record.covered)
        return list(dict.fromkeys(filter(None, found)))

    @property
    def _latest(self) -> MakerDay | None:
        return next((day.record for day in reversed(self.days) if day.record.versions), None)

    @property
    def slack(self) -> Fraction:
        """In requests, how many of the next can be missed with the month to date still met."""
        share = score.share_of(self.days[-1].record)
        if self.mode == "continuous":
            return self.score.slack(self.unjudged, share)
        return (self.score.achieved - self.score.required) / (share or 1)

    def line(self) -> dict[str, Any]:
        (_, at_risk), *others = self.at_risk.items()
        line: dict[str, Any] = {
            "kind": "maker",
            "account": self.account,
            "product": self.product,
            "month": f"{self.month:%Y-%m}",
            "mode": self.mode,
            "obliged": figure(self.mode, self.score.obliged),
            "achieved": figure(self.mode, self.score.achieved),
            "required": figure(self.mode, self.score.required),
            "met": self.score.met,
            "contracts": self.contracts,
            "fee_paid": f"{self.fee_paid:f}",
            "fee_at_risk": f"{at_risk:f}",
            "currency": self.basis.currency,
            "complete": not self.missing,
        }
        if self.warnings:
            line["warnings"] = self.warnings
        if others:
            line["other_fees_at_risk"] = {currency: f"{amount:f}" for currency, amount in others}
        return line


def reckon(
    days: Iterable[MakerDay], detail: Detail, waivers_of: WaiversOf = lambda day: day.waivers
) -> list[Result]:
    """`days` are of every product, since a missed month can reach the fees of others."""
    results: dict[tuple[date, str, str, Mode], Result] = {}
    plans: dict[tuple[date, str, str], dict[date, int]] = {}
    covered: defaultdict[tuple[date, str, str], set[date]] = defaultdict(set)
    for day in sorted(days, key=lambda day: day.day):
        key = month, account, product, mode = (
            day.day.replace(day=1), day.account, day.product, day.basis.mode,
        )  # fmt: skip
        result = results.get(key) or results.setdefault(key, Result(account, product, month, mode))
        waivers = [waiver for waiver in waivers_of(day) if _bears_on(waiver, day)]
        figures = score.by_series(day, waivers, detail)
        result.days.append(ScoredDay(day, score.pooled(day, figures.values()), figures))
        result.waivers += [waiver for waiver in waivers if waiver not in result.waivers]
        if day.plan:
            plans[key[:3]] = day.plan
        if day.covered:
            covered[key[:3]].add(day.day)
    by_maker = defaultdict(list)
    for key in sorted(results):
        result = results[key]
        result.plan, result.covered = plans.get(key[:3], {}), covered[key[:3]]
        result.score = score.total(day.score for day in result.days)
        by_maker[result.month, result.account].append(result)
    for own in by_maker.values():
        _charge(own)
    return [result for own in by_maker.values() for result in own]


def _bears_on(waiver: Waiver, day: MakerDay) -> bool:
    return waiver.covers(day.account, day.product) and any(
        waiver.series in ("", each.series) and spans.overlap(each.periods, [waiver.span])
        for each in day.series
    )


def _charge(own: list[Result]) -> None:
    """A missed product bears its own fees; a met one's go to the first miss that reaches it."""
    missed = [result for result in own if not result.score.met]
    for result in own:
        reaching = [miss for miss in missed if _reaches(miss, result)]
        if reaching and result.contracts:
            bearer = reaching[0] if result.score.met else result
            bearer.charges.append(
                Charge(result.product, result.contracts, result.fee_spared, result.basis.currency)
            )


def _reaches(miss: Result, other: Result) -> bool:
    wide = miss.basis.fee_reach == "procedures" and miss.basis.procedures == other.basis.procedures
    return wide or miss.product == other.product


def _money(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal("0.00"))


class Records:
    """Collects a scan's records, batch by batch. Those of other rules are passed over."""

    def __init__(self) -> None:
        self._days: dict[tuple[str, str, date], MakerDay] = {}
        self._gaps: defaultdict[tuple[str, str, date], list[Span]] = defaultdict(list)
        self._requests: defaultdict[tuple[str, str, date], dict[int, tuple[int, bool]]]
        self._requests = defaultdict(dict)

    def add(self, records: Iterable[object]) -> None:
        for record in records:
            if isinstance(record, MakerDay):
                self._days[record.key] = record
            elif isinstance(record, Gap):
                gaps = self._gaps[record.account, record.series, record.day]
                spans.extend(gaps, record.start, record.end)
            elif isinstance(record, Request):
                requests = self._requests[record.account, record.series, record.day]
                requests[record.position] = (record.time, record.cause is None)

    def results(self) -> list[Result]:
        return reckon(self._days.values(), self._detail)

    def lines(self) -> list[dict[str, Any]]:
        return [result.line() for result in self.results()]

    def _detail(self, day: MakerDay, series: str) -> Lapses:
        key = day.account, series, day.day
        return Lapses(self._gaps[key], list(self._requests[key].values()))
