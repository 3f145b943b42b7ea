"""Reads the stored records of the exchange's own feeds, or of one import or source."""

from collections import Counter, defaultdict
from datetime import date
from functools import cached_property
from typing import NamedTuple

import msgspec
from django.db.models import Count, F, Q, Sum
from django.utils.translation import gettext as _
from msgspec.structs import replace

from engine.clock import at, to_date
from engine.rulebook.maker_schemes import Waiver
from engine.rulebook.series import next_month
from surveillance.journal.models import Feed, Partition
from surveillance.makers.models import Day, Gap, Request
from surveillance.reference.revisions import rulebook
from surveillance.rules.makers import spans
from surveillance.rules.makers.plan import arrangement_on, days_of
from surveillance.rules.makers.records import MakerDay
from surveillance.rules.makers.results import Result, reckon
from surveillance.rules.makers.rule import MakerObligations
from surveillance.rules.makers.score import Lapses, by_series
from surveillance.rules.makers.wording import CAUSES
from surveillance.screen.language import said

_decode = msgspec.msgpack.Decoder(MakerDay).decode
_Key = tuple[str, str, date]


class Item(NamedTuple):
    """A gap, or with no `end` a request."""

    day: date
    series: str
    start: int
    end: int | None
    cause: str
    """Blank for a request that was answered."""
    detail: str
    waived: int = 0
    """Nanoseconds of a gap; 1 for a request."""

    @property
    def size(self) -> int:
        return 1 if self.end is None else self.end - self.start

    @property
    def counted(self) -> int:
        return self.size - self.waived if self.cause else 0

    @property
    def outcome(self) -> str:
        found = (said(words) for cause, words in CAUSES.items() if cause == self.cause)
        return next(found, _("Answered"))


class Source:
    """With an `account`, it reads nothing of any other."""

    def __init__(self, feed: Feed | None = None, account: str = "") -> None:
        self.imported = feed if feed is not None and feed.stands_apart else None
        self.name = feed.name if feed is not None and feed.kind == Feed.Kind.SOURCE else ""
        """Of a continuing source, under which its reports are signed off."""
        self.feeds = [self.imported] if self.imported else list(Feed.objects.market())
        self.account = account
        self.rulebook = rulebook()
        self.now = max((each.now() for each in self.feeds), default=0)
        self.today = to_date(self.now)
        self._feeds = dict(Partition.objects.filter(feed__in=self.feeds).values_list("pk", "feed"))
        self._scope: dict[str, object] = {"partition__in": list(self._feeds)}
        if account:
            self._scope["account"] = account
        self._partitions: dict[_Key, int] = {}
        self._rows: dict[date, dict[tuple[int, str, str], list[Item]]] = {}

    @property
    def signs_off(self) -> bool:
        """An import of one file is only looked at."""
        return bool(self.name) or not self.imported

    def months(self) -> list[date]:
        """Newest first."""
        days = Day.objects.filter(**self._scope, day__lte=self.today)
        return list(days.dates("day", "month", order="DESC"))

    def has_read_past(self, day: date) -> bool:
        """Whether all that happened before `day` is in the journal, and has been judged."""
        growing = (feed for feed in self.feeds if not (feed.complete or self.name))
        if any(feed.market_time < at(day) for feed in growing):
            return False
        unread = Q(cursor=None) | Q(cursor__time__lt=at(day), cursor__batch__lt=F("batches"))
        failed = Q(cursor__failures__has_key=MakerObligations.name)
        return not Partition.objects.filter(unread | failed, feed__in=self.feeds).exists()

    def days(self, first: date, until: date, accounts: set[str] | None = None) -> list[MakerDay]:
        """A day on which the exchange's feed was silent keeps no obliged time."""
        rows = Day.objects.filter(**self._scope, day__gte=first, day__lt=until)
        if accounts is not None:
            rows = rows.filter(account__in=accounts)
        days: dict[_Key, MakerDay] = {}
        for partition, payload in rows.order_by("partition").values_list("partition", "payload"):
            day = _decode(payload)
            if (day.series or day.interruptions) and not (day.heard or self.imported):
                day = replace(day, series=(), versions=(), interruptions=())
            known = days.get(day.key)
            contracts = day.contracts + (known.contracts if known else 0)
            if known is None or not known.series:
                self._partitions[day.key], known = partition, day
            days[day.key] = replace(known, contracts=contracts)
        return list(days.values())

    def results(self, month: date, accounts: set[str] | None = None) -> list[Result]:
        days = self.days(month, next_month(month), accounts)
        results = reckon(days, self._detail, self.waivers_of)
        for result in results:
            result.plan = result.plan or self._likely_plan(result)
        return results

    def by_series(self, day: MakerDay, waivers: list[Waiver]) -> dict[str, tuple[int, int, int]]:
        return by_series(day, waivers, self._detail)

    def feed_of(self, day: MakerDay) -> int:
        return self._feeds[self._partitions[day.key]]

    def waivers_of(self, day: MakerDay) -> list[Waiver]:
        """Today's list, so that a waiver granted since corrects a past month."""
        own = day.waivers if self.imported else ()
        return [*own, *(w for w in self._waivers if w.covers(day.account, day.product))]

    def items(self, day: MakerDay, waivers: list[Waiver]) -> list[Item]:
        """Every gap and request of a day, in order of time."""
        lifted = {each.series: spans.waived(waivers, each.series) for each in day.series}
        found = [*self._stored(day), *_still_open(day)] if day.series else []
        return sorted(
            (item._replace(waived=_waived(item, lifted.get(item.series, []))) for item in found),
            key=lambda item: (item.start, item.series),
        )

    def causes(self, month: date, results: list[Result]) -> list[dict[str, int]]:
        """For each result, what was lost to each cause, most first."""
        scope = {**self._scope, "day__gte": month, "day__lt": next_month(month)}
        by = ("partition", "account", "product", "day", "cause")
        totals: defaultdict[tuple[object, ...], Counter[str]] = defaultdict(Counter)
        for *key, cause, size in (
            *Gap.objects.filter(**scope).values_list(*by).annotate(n=Sum(F("end") - F("start"))),
            *Request.objects.filter(**scope).values_list(*by).annotate(n=Count("pk")),
        ):
            totals[tuple(key)][cause] += int(size)
        found = []
        for result in results:
            lost: Counter[str] = Counter()
            for record, score, _met in result.days:
                if score.waived:
                    items = self.items(record, result.waivers)
                else:
                    items = _still_open(record)
                    if record.series:
                        lost.update(totals[self._partitions[record.key], *record.key])
                for item in items:
                    lost[item.cause] += item.counted
            found.append({cause: size for cause, size in lost.most_common() if cause and size})
        return found

    @cached_property
    def _waivers(self) -> tuple[Waiver, ...]:
        return self.rulebook.on(date.max).waivers

    def _likely_plan(self, result: Result) -> dict[date, int]:
        """Release 1.0.0 kept no plan, so each business day counts as much as the longest."""
        records = [day.record for day in result.days]
        longest = max(sum(spans.length(s.periods) for s in each.series) for each in records)
        plan = {}
        for day in days_of(result.month):
            terms = self.rulebook.on(day)
            product = terms.products.get(result.product)
            calendar = terms.calendar_of(product) if product else terms.calendar_named()
            assigned = self.imported or arrangement_on(terms, result.account, result.product, day)
            if assigned and calendar.is_business_day(day):
                plan[day] = longest
        return plan

    def _detail(self, day: MakerDay, series: str) -> Lapses:
        own = [item for item in self._stored(day) if item.series == series]
        return Lapses(
            [(item.start, item.end) for item in own if item.end is not None],
            [(item.start, not item.cause) for item in own if item.end is None],
        )

    def _stored(self, day: MakerDay) -> list[Item]:
        if day.day not in self._rows:
            rows = self._rows[day.day] = defaultdict(list)
            scope = {**self._scope, "day": day.day}
            fields = ("partition", "account", "product", "series", "start", "cause", "detail")
            for partition, account, product, series, start, cause, detail, *end in (
                *Gap.objects.filter(**scope).values_list(*fields, "end"),
                *Request.objects.filter(**scope).order_by("position").values_list(*fields),
            ):
                item = Item(day.day, series, start, end[0] if end else None, cause, detail)
                rows[partition, account, product].append(item)
        stored = self._rows[day.day].get((self._partitions[day.key], day.account, day.product), [])
        # The worker may have moved on since the day was read: leave out what the day lacks.
        limits = {
            each.series: min((gap.start for gap in each.open_gaps), default=each.periods[-1][1])
            for each in day.series
            if each.running and each.periods
        }
        return [item for item in stored if item.start < limits.get(item.series, item.start + 1)]


def _still_open(day: MakerDay) -> list[Item]:
    return [
        Item(day.day, gap.series, gap.start, gap.end, gap.cause, gap.detail)
        for each in day.series
        for gap in each.open_gaps
    ]


def _waived(item: Item, lifted: list[spans.Span]) -> int:
    if item.end is None:
        return int(spans.within(item.start, lifted))
    return spans.overlap([(item.start, item.end)], lifted)
