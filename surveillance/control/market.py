"""The live market as the stored notices and the board tell it, even with the engine stopped."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from django.db.models import QuerySet
from django.db.models.functions import Now

from engine.clock import DAY, MINUTE, to_date
from engine.commands import SignalKind
from engine.events import AccessChanged, Event, KillSwitched, MarketMessage
from engine.schedule import weather
from surveillance.journal import codec
from surveillance.journal.models import LONGEST_SILENCE, Feed
from surveillance.markets.models import Notice, Series
from surveillance.reference.revisions import rulebook
from surveillance.rules.messages import Message
from surveillance.screen.language import said

TOPICS = ("weather", "staff", "suspension", "trades", "combination")
"""The most pressing first."""
NEWS_FOR = 5 * MINUTE
SIGNALS: dict[SignalKind, str] = {
    "typhoon": Message("Typhoon signal 8 or above"),
    "rainstorm": Message("Black rainstorm warning"),
    "extreme": Message("Extreme conditions"),
}

E = TypeVar("E", bound=Event)


def engine_is_running() -> bool:
    return Feed.objects.filter(kind=Feed.Kind.LIVE, heartbeat__gt=Now() - LONGEST_SILENCE).exists()


def events_of(notices: Iterable[Notice], kind: type[E]) -> list[E]:
    decoded = (codec.unpack(codec.EVENT_LIST, each.payload, each.format)[0] for each in notices)
    return [event for event in decoded if isinstance(event, kind)]


class LiveMarket:
    """One reading, for one request."""

    def __init__(self, feed: Feed) -> None:
        self.feed, self.now = feed, feed.now()
        self.today = to_date(self.now)
        self.terms = rulebook().on(self.today)

    def notices(self, *topics: str) -> QuerySet[Notice]:
        found = Notice.objects.filter(partition__feed=self.feed, topic__in=topics)
        return found.order_by("position")

    def lines(self) -> QuerySet[Series]:
        return Series.objects.filter(partition__feed=self.feed).order_by("root", "month", "series")

    @cached_property
    def standing(self) -> list[MarketMessage]:
        """The messages about what is still so."""
        latest = events_of(self._latest("weather", "staff", "suspension"), MarketMessage)
        suspensions = {m.subject: m for m in latest if m.topic == "suspension"}
        listed = self.lines().filter(series__in=suspensions, expired=False)
        roots = dict(listed.values_list("series", "root"))

        def applies(message: MarketMessage) -> bool:
            if message.topic != "suspension" or message.subject in self.terms.products:
                return True
            # A series may have expired, or a later word on its whole product may cover it.
            whole = suspensions.get(roots.get(message.subject, ""))
            covered = whole and whole.standing and whole.time > message.time
            return message.subject in roots and not covered

        return _most_pressing_first(m for m in latest if m.standing and applies(m))

    def standing_on(self, topic: str) -> dict[str, MarketMessage]:
        return {message.subject: message for message in self.standing if message.topic == topic}

    def current_messages(self) -> list[MarketMessage]:
        """Those that stand, and then the last few minutes' news."""
        recent = self.notices(*TOPICS).filter(time__gt=self.now - NEWS_FOR)
        latest = {(m.topic, m.subject): m for m in events_of(recent, MarketMessage)}
        news = (m for m in latest.values() if not m.standing and m.topic != "staff")
        return self.standing + _most_pressing_first(news)

    @cached_property
    def signals(self) -> tuple[weather.SignalPeriod, ...]:
        """The weather signals that may bear on today, as the engine holds them."""
        periods: tuple[weather.SignalPeriod, ...] = ()
        kinds = {str(kind): kind for kind in SIGNALS}
        for message in events_of(self.notices("weather"), MarketMessage):
            periods = weather.changed(
                periods, message.time, kinds[message.subject], message.standing
            )
        return tuple(period for period in periods if period.lowered > self.now - 3 * DAY)

    @cached_property
    def restrictions(self) -> list[AccessChanged]:
        """The cut-offs, throttles and site failures in force."""
        held: dict[tuple[str, str], AccessChanged] = {}
        endings = {"reconnected": ("cut_off", "throttled"), "site_settled": ("site_failed",)}
        for event in events_of(self.notices("access_changed"), AccessChanged):
            for ended in endings.get(event.access, (event.access,)):
                held.pop((event.participant, ended), None)
            if event.access in ("cut_off", "site_failed") or event.per_second:
                held[event.participant, event.access] = event
        return list(held.values())

    def restricted(self, *kinds: str) -> set[str]:
        return {event.participant for event in self.restrictions if event.access in kinds}

    def kill_switches(self) -> list[KillSwitched]:
        return [e for e in events_of(self._latest("kill_switched"), KillSwitched) if e.on]

    def contract(self, code: str) -> str:
        product = self.terms.products.get(code)
        return (
            Message("{code}: {name}, every series", code=code, name=said(product.name))
            if product
            else code
        )

    def participant(self, code: str) -> str:
        known = self.terms.participants.get(code)
        return f"{code}: {known.name}" if known and known.name else code

    def _latest(self, *topics: str) -> QuerySet[Notice]:
        notices = self.notices(*topics).order_by("topic", "subject", "-position")
        return notices.distinct("topic", "subject")


def live_market() -> LiveMarket | None:
    feed = Feed.objects.live()
    return LiveMarket(feed) if feed else None


def _most_pressing_first(messages: Iterable[MarketMessage]) -> list[MarketMessage]:
    return sorted(messages, key=lambda m: (TOPICS.index(m.topic), -m.time))
