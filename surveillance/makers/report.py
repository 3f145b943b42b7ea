"""A month's report as a document: all that its page, PDF and spreadsheets show.

Editions store it, so a released field is never renamed: add new ones with a default.
Amounts are nanoseconds for continuous quoting, else requests.
"""

from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext as _
from msgspec import Struct
from msgspec.structs import replace

from engine.clock import to_date
from engine.rulebook.maker_schemes import Mode, Waiver
from engine.rulebook.series import next_month
from surveillance.makers.words import dates, money, period, permit_warning, recorded, waiver_line
from surveillance.rules.makers import wording
from surveillance.rules.makers.records import Basis
from surveillance.rules.makers.results import Charge
from surveillance.rules.makers.spans import Span
from surveillance.rules.messages import plural
from surveillance.screen.formats import hk_datetime
from surveillance.screen.language import said

FORMAT = 1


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
        return said(wording.MODES[self.mode])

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
        if self.met and self.warnings:
            return _("Met, with a warning") if self.final else _("On course, with a warning")
        if self.met:
            return _("Met") if self.final else _("On course")
        if self.final:
            return _("Missed") if self.lost_for_good else _("Undecided")
        return _("Cannot be met") if self.lost_for_good else _("Behind")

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
        return _(" and ").join(money(*each) for each in self.fees_at_risk.items())

    @property
    def slack_words(self) -> str:
        return self.amount(self.slack) if self.slack > 0 else _("None")

    @property
    def cause_lines(self) -> list[tuple[str, str]]:
        words = {str(cause): said(label) for cause, label in wording.CAUSES.items()}
        return [(words[cause], self.amount(size)) for cause, size in self.causes.items()]

    @property
    def consequences(self) -> list[str]:
        if self.met:
            return []
        if self.lost_for_good:
            may = _("The exchange may charge {contracts} in {product} at the full fee: {fee} more.")
        elif self.final:
            may = _(
                "If the missing days were no better, the exchange may charge {contracts} in "
                "{product} at the full fee: {fee} more."
            )
        else:
            may = _(
                "If the month ends like this, the exchange may charge {contracts} in {product} at "
                "the full fee: {fee} more."
            )
        lines = [
            may.format(
                contracts=said(plural("{count} contract", "{count} contracts", charge.contracts)),
                product=charge.product,
                fee=money(charge.currency, charge.amount),
            )
            for charge in self.charges
        ]
        if self.months_missed >= self.basis.permit_months:
            lines.append(permit_warning(self.months_missed, self.lost_for_good))
        return lines

    @property
    def notes(self) -> list[str]:
        missing = _("The feed has no data for {days}. Nothing is held against the maker there.")
        silent = _(
            "The file has rows for {days}, but no order in this product. If it lacks that data, "
            "waive the time."
        )
        unquoted = _(
            "For some of {days} there was no quote for the underlying share, so the fixed limit on "
            "the spread applied."
        )
        notes = {missing: self.missing, silent: self.silent, unquoted: self.no_share_quote}
        lines = [*map(recorded, self.warnings)]
        lines += (text.format(days=dates(days)) for text, days in notes.items() if days)
        if self.final and not self.met and self.within_reach:
            lines.append(_("Perfect quoting on the missing days would have met the month."))
        if stopped := "; ".join(map(period, self.interruptions)):
            text = _("The exchange was not running, and nothing was obliged: {periods}.")
            lines.append(text.format(periods=stopped))
        return lines

    @property
    def waiver_lines(self) -> list[str]:
        return [*map(waiver_line, self.waivers)]

    @property
    def version_words(self) -> str:
        return ", ".join(map(str, self.versions)) or _("None")

    def amount(self, size: int) -> str:
        return said(wording.amount(self.mode, size))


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
        if self.edition and self.continuing:
            text = _("Revision {number} for the source {name}, signed off by {who} on {when}")
        elif self.edition:
            text = _("Revision {number}, signed off by {who} on {when}")
        elif self.edition == 0:
            text = _("Prepared automatically on {when}; not signed off")
        elif self.continuing:
            text = _("From the source {name}, to {until}; {state}")
        elif self.imported:
            text = _("From the import {name}, to {until}; {state}")
        elif self.final:
            text = _("Draft: not signed off")
        elif self.in_progress:
            text = _("Month in progress: figures to {until}")
        else:
            text = _("Not final: some of the month has still to be judged")
        return text.format(
            number=self.edition,
            name=self.imported,
            who=self.signed_by,
            when=hk_datetime(self.frozen_at),
            until=hk_datetime(self.as_at),
            state=_("not signed off") if self.final else _("month in progress"),
        )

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
