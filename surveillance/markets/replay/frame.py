"""Moving through a series' events, and what is shown at each."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

from engine.clock import DAY, at, to_date
from surveillance.markets.models import Limits, Series
from surveillance.markets.replay import filters, notices
from surveillance.markets.replay.book import Book
from surveillance.markets.replay.event_log import EventFilter, EventLog
from surveillance.markets.replay.tape import Line, Narrator, Pick, participants_at

PAST, FUTURE, NOTICES = 14, 8, 5


@dataclass(frozen=True)
class Frame:
    position: int
    time: int
    book: Book | None
    """None before the series was listed."""
    limits: Limits | None
    past: list[Line]
    future: list[Line]
    current: int | None
    """The position of the latest event in `past`."""
    messages: list[str]


class Replay:
    """With `only`, it moves among the followed order's events, or else the participant's."""

    def __init__(
        self, series: Series, participant: str = "", order_id: str = "", only: bool = False
    ) -> None:
        self.series, self.log = series, EventLog(series.partition)
        self.participant, self.order_id = participant, order_id
        self.only = only and bool(participant or order_id)
        self._everything = filters.of_series(series.series, series.root)

    def start(self, time: int) -> int:
        """Where the series was listed or, if that is archived, first appears around that time."""
        code = self.series.series
        own = EventFilter(lambda event: getattr(event, "series", None) == code, (code,), (code,))
        within = self.log.unarchived(time)
        return next((each.position for each in self.log.forward(own, within[0], within[-1])), 1)

    def day_of(self, time: int) -> range:
        """The positions of a Hong Kong calendar day."""
        midnight = at(to_date(time))
        before, last = (self.log.position_at(edge - 1) for edge in (midnight, midnight + DAY))
        return range(before + 1, last + 1)

    def step(self, position: int, count: int, trades: bool = False) -> int:
        """`count` events or trades on, or back if negative; as far as there are any."""
        wanted, within = self._filter(position, self._pick(participants_at(self.log, position)))
        if trades:
            wanted = filters.of_trades(self.series.series)
        if count > 0:
            ahead = self.log.forward(wanted, position + 1, within[-1])
            reached = deque(islice(ahead, count), maxlen=1)
        elif trades:
            reached = deque(islice(self.log.backward(wanted, position - 1, within[0]), -count), 1)
        else:
            # The event on show is the latest at or before the position, and does not count.
            reached = deque(islice(self.log.backward(wanted, position, within[0]), 1 - count), 1)
        return reached[0].position if reached else position

    def frame(self, position: int, time: int | None = None) -> Frame:
        """Just after the event at `position`; `time` may be later, but before the next event."""
        log, code = self.log, self.series.series
        time = log.time_at(position) if time is None else time
        participants = participants_at(log, position)
        pick = self._pick(participants)
        wanted, within = self._filter(position, pick)
        narrator = Narrator(log, participants, pick)
        past = narrator.tell(list(islice(log.backward(wanted, position, within[0]), PAST))[::-1])
        # Having told every event up to here, the narrator has the book, which saves a second seek.
        state = None if self.only else narrator.scene.series.get(code)
        state = state or log.books_at(position, code).series.get(code)
        book = Book(state, pick) if state else None
        future = narrator.tell(islice(log.forward(wanted, position + 1, within[-1]), FUTURE))
        heard = notices.between(self.series, past[0].time if past else time, time, NOTICES)
        told = [narrator.line(notice) for notice in heard]
        own = Limits.objects.filter(partition=log.partition, series=code)
        limits = own.filter(time__lte=time, position__lte=position).order_by("time", "id").last()
        return Frame(
            position=position,
            time=time,
            book=book,
            limits=limits if limits and limits.reference is not None else None,
            past=sorted(past + told, key=lambda line: line.time),
            future=future,
            current=past[-1].position if past else None,
            messages=notices.standing(self.series, time),
        )

    def _pick(self, participants: dict[str, str]) -> Pick:
        """A code that is nobody's participant is taken for an account."""
        code = self.participant
        accounts = {account for account, its in participants.items() if its == code}
        return Pick({*accounts, code} if code else (), self.order_id)

    def _filter(self, position: int, pick: Pick) -> tuple[EventFilter, range]:
        if not self.only:
            return self._everything, self.log.unarchived(self.log.time_at(position))
        # Nothing says where an order or an account next appears, so the search keeps to a day.
        day = self.day_of(self.log.time_at(position))
        if pick.order_id:
            return filters.of_order(pick.order_id), day
        return filters.of_accounts(self.series.series, pick.accounts), day
