"""The running figures behind a MakerDay."""

from array import array
from collections.abc import Callable, Iterable
from datetime import date

from msgspec.structs import replace

from engine.clock import DAY, at
from engine.rulebook.maker_schemes import Waiver
from surveillance.rules.makers import spans
from surveillance.rules.makers.records import Basis, Cause, Gap, MakerDay, Request, SeriesDay
from surveillance.rules.makers.score import Lapses
from surveillance.rules.makers.spans import Span


class Sheet:
    """One series' day. Each gap's times are kept, packed, for a waiver that comes later."""

    def __init__(self, diary: "Diary", series: str) -> None:
        self.diary, self.series = diary, series
        self.periods: list[Span] = []
        self.lost = self.answered = 0
        self._last: Gap | None = None
        self._gaps, self._requests = array("q"), array("q")

    def gap(self, start: int, end: int, cause: Cause, detail: str) -> Gap:
        diary, text = self.diary, str(detail)  # A gap is stored, and a message is not plain text.
        return Gap(diary.account, diary.product, diary.day, self.series, start, end, cause, text)

    def lose(self, start: int, end: int, cause: Cause, detail: str) -> None:
        self.lost += end - start
        last = self._last
        if last is not None and last.end == start and last.cause == cause:
            self._last = replace(last, end=end)
        else:
            self.finish_gap()
            self._last = self.gap(start, end, cause, detail)

    def finish_gap(self) -> None:
        if self._last is not None:
            self._gaps.extend((self._last.start, self._last.end))
            self.diary.record(self._last)
            self._last = None

    def request(self, time: int, position: int) -> Request:
        diary = self.diary
        return Request(diary.account, diary.product, diary.day, self.series, time, position)

    def decide(self, request: Request) -> None:
        self.answered += request.cause is None
        self._requests.extend((request.time, request.cause is None))
        self.diary.record(request)
        self.diary.changed = True

    def lapses(self) -> Lapses:
        gaps, requests = self._gaps, self._requests
        return Lapses(
            list(zip(gaps[::2], gaps[1::2], strict=True)),
            list(zip(requests[::2], map(bool, requests[1::2]), strict=True)),
        )

    def snapshot(self, running: Span | None = None, gap: Gap | None = None) -> SeriesDay:
        periods, gaps = list(self.periods), [each for each in (self._last, gap) if each]
        if running:
            spans.extend(periods, *running)
        if gap and gaps[1:] and (gaps[0].end, gaps[0].cause) == (gap.start, gap.cause):
            gaps = [replace(gaps[0], end=gap.end)]
        lost = self.lost + (gap.end - gap.start if gap else 0)
        requests = len(self._requests) // 2
        return SeriesDay(
            self.series, tuple(periods), lost, requests, self.answered, tuple(gaps), bool(running)
        )


class Diary:
    def __init__(
        self, account: str, product: str, day: date, basis: Basis, record: Callable[[object], None]
    ) -> None:
        self.account, self.product, self.day = account, product, day
        self.basis, self.record = basis, record
        self.sheets: dict[str, Sheet] = {}
        self.versions: set[int] = set()
        self.waivers: tuple[Waiver, ...] = ()
        self.interruptions: list[Span] = []
        self.contracts = self.remaining = 0
        self.opened = 0
        """When its first obliged session opened, once it has."""
        self.plan: dict[date, int] = {}
        self.heard = self.no_share_quote = self.no_data = False
        self.changed = True

    @property
    def covered(self) -> bool:
        return bool(self.sheets) or self.snapshot({}).covered

    def sheet(self, series: str) -> Sheet:
        if series not in self.sheets:
            self.sheets[series] = Sheet(self, series)
        return self.sheets[series]

    def interrupt(self, start: int, end: int) -> None:
        if start < end:
            self.interruptions = spans.joined([*self.interruptions, (start, end)])
            self.changed = True

    def take_waivers(self, waivers: Iterable[Waiver]) -> None:
        waivers = touching(waivers, self.day)
        if waivers != self.waivers:
            self.waivers, self.changed = waivers, True

    def snapshot(self, running: dict[Sheet, SeriesDay]) -> MakerDay:
        return MakerDay(
            account=self.account,
            product=self.product,
            day=self.day,
            basis=self.basis,
            series=tuple(running.get(sheet) or sheet.snapshot() for sheet in self.sheets.values()),
            contracts=self.contracts,
            remaining=self.remaining,
            versions=tuple(sorted(self.versions)),
            waivers=self.waivers,
            interruptions=tuple(self.interruptions),
            heard=self.heard,
            no_share_quote=self.no_share_quote,
            no_data=self.no_data,
            plan=self.plan,
        )


def touching(waivers: Iterable[Waiver], day: date) -> tuple[Waiver, ...]:
    """With a day's margin, since a product in another time zone trades across our midnight."""
    around = [(at(day) - DAY, at(day) + 2 * DAY)]
    return tuple(waiver for waiver in waivers if spans.overlap([waiver.span], around))
