"""A month's report as a document: all that its page, PDF and spreadsheets show.

Editions store it, so a released field is never renamed: add new ones with a default.
Amounts are nanoseconds for continuous quoting, else requests.
"""

from datetime import date, datetime
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from engine.clock import to_date
from engine.rulebook.maker_schemes import Mode, Waiver
from engine.rulebook.series import next_month
from surveillance.rules.makers import wording
from surveillance.rules.makers.records import Basis
from surveillance.rules.makers.results import Charge
from surveillance.rules.makers.spans import Span
from surveillance.rules.wording import count
from surveillance.screen.formats import hk_date, hk_datetime, number

FORMAT = 1
_IF_IT_ENDS_SO = "If the month ends like this, "


class Figures(Struct, frozen=True, kw_only=True):
    obliged: int
    achieved: int
    waived: int = 0

    @property
    def lost(self) -> int:
        return self.obliged - self.achieved

    @property
    def share(self) -> str:
        return wording.percent(self.achieved, self.obliged)


class DayLine(Figures, frozen=True, kw_only=True):
    day: date
    met: bool
    contracts: int


class SeriesLine(Figures, frozen=True, kw_only=True):
    series: str


class MakerMonth(Figures, frozen=True, kw_only=True):
    """One arrangement's month in one product."""

    account: str
    product: str
    basis: Basis
    required: int
    met: bool
    final: bool
    remaining: int
    slack: int
    contracts: int
    fee_paid: Decimal
    charges: tuple[Charge, ...]
    months_missed: int
    """Running, with this one."""
    versions: tuple[int, ...]
    waivers: tuple[Waiver, ...]
    missing: tuple[date, ...]
    interruptions: tuple[Span, ...]
    silent: tuple[date, ...]
    no_share_quote: tuple[date, ...]
    days: tuple[DayLine, ...]
    series: tuple[SeriesLine, ...]
    causes: dict[str, int]
    within_reach: bool = False
    """Perfect quoting in the time to come, and on the missing days, would meet the month."""
    warnings: tuple[str, ...] = ()
    """How the assignment fell short of the scheme's least."""

    @property
    def mode(self) -> Mode:
        return self.basis.mode

    @property
    def mode_words(self) -> str:
        return wording.MODES[self.mode]

    @property
    def name(self) -> str:
        return self.basis.name or self.basis.participant_name

    @property
    def lost_for_good(self) -> bool:
        beyond_reach = self.mode == "continuous" and self.slack < 0
        over = self.final or beyond_reach or not self.remaining
        return over and not self.met and not self.within_reach

    @property
    def verdict(self) -> str:
        if self.met:
            verdict = "Met" if self.final else "On course"
            return f"{verdict}, with a warning" if self.warnings else verdict
        if self.final:
            return "Missed" if self.lost_for_good else "Undecided"
        return "Cannot be met" if self.lost_for_good else "Behind"

    @property
    def tone(self) -> str:
        if self.met:
            return "warning" if self.warnings else "good"
        return "critical" if self.lost_for_good else "high"

    @property
    def permit_at_risk(self) -> bool:
        return self.lost_for_good and self.months_missed >= self.basis.permit_months

    @property
    def paid(self) -> str:
        return money(self.basis.currency, self.fee_paid)

    @property
    def fees_at_risk(self) -> dict[str, Decimal]:
        totals = {self.basis.currency: Decimal("0.00")}
        for charge in self.charges:
            totals[charge.currency] = totals.get(charge.currency, 0) + charge.amount
        return totals

    @property
    def at_risk(self) -> str:
        return " and ".join(money(*each) for each in self.fees_at_risk.items())

    @property
    def slack_words(self) -> str:
        return self.amount(self.slack) if self.slack > 0 else "None"

    @property
    def cause_lines(self) -> list[tuple[str, str]]:
        words = {str(cause): label for cause, label in wording.CAUSES.items()}
        return [(words[cause], self.amount(size)) for cause, size in self.causes.items()]

    @property
    def consequences(self) -> list[str]:
        if self.met:
            return []
        unless = "If the missing days were no better, " if self.final else _IF_IT_ENDS_SO
        unless = "" if self.lost_for_good else unless
        lines = [
            f"{unless}{'the' if unless else 'The'} exchange may charge "
            f"{count(charge.contracts, 'contract')} in {charge.product} at the full fee: "
            f"{money(charge.currency, charge.amount)} more."
            for charge in self.charges
        ]
        if self.months_missed >= self.basis.permit_months:
            verb = "is" if self.lost_for_good else "would be"
            lines.append(
                f"The requirement {verb} missed {count(self.months_missed, 'month')} running, "
                "for which the exchange may revoke the permit."
            )
        return lines

    @property
    def notes(self) -> list[str]:
        notes = {
            "The feed has no data for {}. Nothing is held against the maker there.": self.missing,
            "The file has rows for {}, but no order in this product. If it lacks that data, "
            "waive the time.": self.silent,
            "For some of {} there was no quote for the underlying share, so the fixed limit on the "
            "spread applied.": self.no_share_quote,
        }
        lines = [*self.warnings, *(text.format(_dates(d)) for text, d in notes.items() if d)]
        if self.final and not self.met and self.within_reach:
            lines.append("Perfect quoting on the missing days would have met the month.")
        if stopped := "; ".join(map(period, self.interruptions)):
            lines.append(f"The exchange was not running, and nothing was obliged: {stopped}.")
        return lines

    @property
    def waiver_lines(self) -> list[str]:
        return [
            f"{period(each.span)}: {effect(each)}. Reason: {each.reason}" for each in self.waivers
        ]

    @property
    def version_words(self) -> str:
        return ", ".join(map(str, self.versions)) or "None"

    def amount(self, size: int) -> str:
        return str(wording.amount(self.mode, size))


class Correction(Struct, frozen=True):
    account: str
    product: str
    what: str
    before: str
    after: str


class Report(Struct, frozen=True, kw_only=True):
    month: date
    as_at: int
    final: bool
    """The month is over, and the rules have read all of it."""
    simulated: bool
    imported: str
    """The name of the import, if it is not the exchange's own trading."""
    entries: tuple[MakerMonth, ...]
    edition: int | None = None
    signed_by: str = ""
    frozen_at: datetime | None = None
    note: str = ""
    changes: tuple[Correction, ...] = ()
    """Since the revision before."""
    account: str = ""
    """Set on one maker's copy."""
    continuing: bool = False
    """`imported` names a continuing source."""

    @property
    def slug(self) -> str:
        return f"{self.month:%Y-%m}"

    @property
    def in_progress(self) -> bool:
        return not self.final and to_date(self.as_at) < next_month(self.month)

    @property
    def missed(self) -> int:
        return sum(not entry.met for entry in self.entries)

    @property
    def permits_at_risk(self) -> int:
        return sum(entry.permit_at_risk for entry in self.entries)

    @property
    def incomplete(self) -> bool:
        return any(entry.missing for entry in self.entries)

    @property
    def status(self) -> str:
        if self.edition:
            when = hk_datetime(self.frozen_at)
            of = f" for the source {self.imported}" if self.continuing else ""
            return f"Revision {self.edition}{of}, signed off by {self.signed_by} on {when}"
        if self.edition == 0:
            return f"Prepared automatically on {hk_datetime(self.frozen_at)}; not signed off"
        if self.imported:
            state = "not signed off" if self.final else "month in progress"
            kind = "source" if self.continuing else "import"
            return f"From the {kind} {self.imported}, to {hk_datetime(self.as_at)}; {state}"
        if self.final:
            return "Draft: not signed off"
        if not self.in_progress:
            return "Not final: some of the month has still to be judged"
        return f"Month in progress: figures to {hk_datetime(self.as_at)}"

    def only(self, account: str) -> "Report":
        """One maker's copy. The note goes too, since it may speak of another."""
        if not account:
            return self
        return replace(
            self,
            entries=tuple(entry for entry in self.entries if entry.account == account),
            changes=tuple(change for change in self.changes if change.account == account),
            note="",
            account=account,
        )


def money(currency: str, amount: Decimal) -> str:
    return f"{currency} {number(amount)}".strip()


def period(span: Span) -> str:
    return " to ".join(hk_datetime(edge).removesuffix(":00") for edge in span)


def effect(waiver: Waiver) -> str:
    changed = [
        words
        for value, words in (
            (waiver.least_size, f"least size {waiver.least_size}"),
            (waiver.spread_multiple, f"widest spread × {waiver.spread_multiple}"),
            (waiver.answer_seconds, f"answer within {waiver.answer_seconds} s"),
        )
        if value
    ]
    what = ", ".join(changed) or "obligations waived"
    return f"{what} in {waiver.series}" if waiver.series else what


def _dates(days: tuple[date, ...]) -> str:
    *others, last = days
    return f"{', '.join(str(day.day) for day in others)} and {hk_date(last)}".removeprefix(" and ")
