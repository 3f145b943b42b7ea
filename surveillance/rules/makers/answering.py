"""The duty to answer quote requests."""

from collections import deque
from dataclasses import dataclass

from msgspec.structs import replace

from engine.clock import NEVER, SECOND
from engine.rulebook.maker_schemes import Scheme
from engine.rulebook.series import Listing
from surveillance.rules.makers import phrases
from surveillance.rules.makers.diary import Sheet
from surveillance.rules.makers.duty import Duty, Quote, Underlying
from surveillance.rules.makers.records import Request
from surveillance.rules.makers.standard import Standard
from surveillance.rules.makers.wording import seconds


@dataclass(slots=True)
class _Open:
    request: Request
    deadline: int
    kept_from: int | None = None
    """Set while an answer is running its keep time."""
    moves: int = 0
    replace_by: int | None = None
    """Set while an answer that was pulled after a move waits for its replacement."""
    pulled: str = ""


class Answering(Duty):
    def __init__(
        self, listing: Listing, scheme: Scheme, standard: Standard, underlying: Underlying
    ) -> None:
        super().__init__(listing, scheme, standard, underlying)
        self.decided: list[Request] = []
        """For the arrangement to collect."""
        self._open: list[_Open] = []
        self._unanswered: deque[tuple[int, Request, Sheet]] = deque()
        """Missed so lately that a quote now would make them late."""

    def ask(self, now: int, position: int) -> None:
        if self.sheet is not None:
            waiting = _Open(self.sheet.request(now, position), now + self.standard.answer)
            self._open.append(waiting)
            if self.quote is not None:
                waiting.kept_from, waiting.moves = now, self.underlying.moves

    def excuse(self, now: int) -> None:
        for waiting in [each for each in self._open if each.kept_from is not None]:
            self._decide(waiting, waiting.request)

    def interrupt(self, now: int) -> None:
        super().interrupt(now)
        self._open.clear()  # No answer could have arrived, so these requests do not count.

    def release(self, now: int) -> None:
        self.excuse(now)
        # One whose time to answer is cut short does not count.
        for waiting in [each for each in self._open if each.deadline <= now]:
            self._miss(waiting)
        self._open.clear()
        self._unanswered.clear()
        super().release(now)

    def tick(self, now: int) -> int:
        due = NEVER
        for waiting in list(self._open):
            if waiting.replace_by is not None and now > waiting.replace_by:
                waiting.kept_from = waiting.replace_by = None
            if waiting.replace_by is not None:
                due = min(due, waiting.replace_by + 1)
            elif waiting.kept_from is not None:
                if now >= waiting.kept_from + self.standard.keep:
                    self._decide(waiting, waiting.request)
                else:
                    due = min(due, waiting.kept_from + self.standard.keep)
            elif now > waiting.deadline:
                self._miss(waiting)
            else:
                due = min(due, waiting.deadline + 1)
        while self._unanswered and self._unanswered[0][0] < now:
            self._unanswered.popleft()
        return due

    def _quote_began(self, now: int) -> None:
        for waiting in self._open:
            if waiting.replace_by is not None or now <= waiting.deadline:
                waiting.kept_from = now
            waiting.replace_by, waiting.moves = None, self.underlying.moves
        while self._unanswered:
            until, request, sheet = self._unanswered.popleft()
            if now <= until:
                detail = phrases.LATE(
                    took=seconds(now - request.time + SECOND // 10 - 1),
                    allowed=seconds(self.standard.answer),
                )
                sheet.diary.record(replace(request, cause="late", detail=detail))

    def _quote_ended(self, now: int, quote: Quote, pulled: bool) -> None:
        for waiting in self._open:
            if waiting.kept_from is None:
                continue
            # A quote that goes at the very instant of the request was never an answer to it.
            if pulled and now > waiting.request.time:
                waiting.pulled = self._kept_for(now - waiting.kept_from)
                waiting.replace_by = self._replace_by(now, waiting.moves)
            if waiting.replace_by is None:
                waiting.kept_from = None

    def _miss(self, waiting: _Open) -> None:
        if waiting.pulled:
            request = replace(waiting.request, cause="pulled_early", detail=waiting.pulled)
        else:
            request = replace(waiting.request, cause=self.cause, detail=self.detail)
            if self.sheet is not None:
                until = waiting.deadline + self.scheme.late_seconds * SECOND
                self._unanswered.append((until, request, self.sheet))
        self._decide(waiting, request)

    def _decide(self, waiting: _Open, request: Request) -> None:
        self._open.remove(waiting)
        self.decided.append(request)
        if self.sheet is not None:
            self.sheet.decide(request)
