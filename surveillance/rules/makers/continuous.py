"""The duty to quote for a share of the time."""

from engine.clock import MINUTE, NEVER, SECOND
from engine.rulebook.maker_schemes import Scheme
from engine.rulebook.series import Listing
from surveillance.rules.makers import spans
from surveillance.rules.makers.diary import Sheet
from surveillance.rules.makers.duty import Duty, Quote, Underlying
from surveillance.rules.makers.records import Cause, SeriesDay
from surveillance.rules.makers.spans import Span
from surveillance.rules.makers.standard import Standard
from surveillance.rules.makers.wording import NOT_REPLACED


class Continuous(Duty):
    """A quote has the benefit of the doubt until it is pulled early."""

    def __init__(
        self, listing: Listing, scheme: Scheme, standard: Standard, underlying: Underlying
    ) -> None:
        super().__init__(listing, scheme, standard, underlying)
        self.run: list[Span] = []
        """Obliged time lost since a quote last earned any."""
        self._repriced: list[Span] = []
        """Quotes changed early after a move. They earn their time once a replacement is kept."""
        self._replace_last_by = NEVER

    @property
    def out_since(self) -> int:
        return self.run[0][0] if self.run else max(self.since, self.obliged_since)

    def release(self, now: int) -> None:
        self.excuse(now)
        self._repriced, self._replace_last_by = [], NEVER
        if self.quote is None:
            self._gap_ended(now)
        elif now > max(self.quote.since, self.obliged_since):
            self.run.clear()
        super().release(now)

    def tick(self, now: int) -> int:
        due, quote = NEVER, self.quote
        if now > self._replace_last_by:
            self._forfeit()
        elif self._replace_last_by != NEVER:
            due = self._replace_last_by + 1
        if quote is not None and self.run and self.sheet is not None:
            if quote.excused or now >= quote.since + self.standard.keep:
                self.run.clear()
            else:
                due = quote.since + self.standard.keep
        lost = self.run
        running = quote is None and self.sheet is not None
        if running:
            lost = [*lost, (max(self.since, self.obliged_since), now)]
        left = self.scheme.absent_minutes * MINUTE
        if lost:
            left -= spans.length(lost) - spans.overlap(lost, self.waived)
        self.absent = left <= 0
        if running and not self.absent:
            due = min(due, now + (max(left, SECOND) if spans.within(now, self.waived) else left))
        return due

    def snapshot(self, sheet: Sheet, now: int) -> SeriesDay:
        start = max(self.since, self.obliged_since)
        out = self.quote is None and start < now
        gap = sheet.gap(start, now, self.cause, self.detail) if out else None
        return sheet.snapshot((self.obliged_since, now), gap)

    def _quote_began(self, now: int) -> None:
        if self._replace_last_by != NEVER:
            self._replace_last_by = NEVER
            self.run.clear()

    def _quote_ended(self, now: int, quote: Quote, pulled: bool) -> None:
        if self.sheet is None:
            return
        start = max(quote.since, self.obliged_since)
        if not pulled or quote.excused or now >= quote.since + self.standard.keep:
            self._repriced = []
            if start < now:
                self.run.clear()
            return
        replace_by = self._replace_by(now, quote.moves)
        if replace_by is None:
            self._forfeit()
            self._lose(start, now, "pulled_early", self._kept_for(now - quote.since))
        else:
            spans.extend(self._repriced, start, now)
            self._replace_last_by = replace_by

    def _forfeit(self) -> None:
        for start, end in self._repriced:
            self._lose(start, end, "pulled_early", NOT_REPLACED)
            self.forfeited = True
        self._repriced, self._replace_last_by = [], NEVER

    def _gap_ended(self, now: int) -> None:
        self._lose(max(self.since, self.obliged_since), now, self.cause, self.detail)

    def _lose(self, start: int, end: int, cause: Cause, detail: str) -> None:
        if self.sheet is not None and start < end:
            self.sheet.lose(start, end, cause, detail)
            spans.extend(self.run, start, end)
