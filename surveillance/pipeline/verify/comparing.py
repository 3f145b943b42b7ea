"""Compares one partition's stored alerts and rows with those that were rebuilt."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Model, OuterRef, Q, Subquery

from engine.clock import NEVER, isoformat, to_date
from surveillance.alerts import changes
from surveillance.alerts.models import Alert, Change
from surveillance.alerts.store import RULE_FIELDS
from surveillance.journal.models import Partition
from surveillance.pipeline import stores
from surveillance.pipeline.judging import Judging, rules_code
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.verify.verdict import Period, Verdict
from surveillance.reference.models import Revision
from surveillance.rules.table import RAISED_BY
from surveillance.rules.wording import count

_RAISED_FIELDS = ("rule", "subject", "series", "account", "participant", "time", "position")
_LOGGED = ("time", "rule", "subject", "severity", "summary", "clause", "evidence", "active")


class _Since(NamedTuple):
    """The end of what other code judged."""

    position: int
    time: int


class Comparison:
    def __init__(
        self,
        partition: Partition,
        judging: Judging,
        cursor: Cursor,
        period: Period,
        verdict: Verdict,
    ) -> None:
        self._partition, self._period, self._verdict = partition, period, verdict
        self._releases, self._cursor = judging.releases, cursor
        self._version = judging.runner.view.terms.version
        self._to_the_end = judging.runner.view.position == cursor.position

    def _since(self, rule: str) -> _Since | None:
        """None if today's code for the rule has judged everything."""
        code = rules_code().get(rule)
        ends = [_Since(each.position, each.time) for each in self._releases[1:]]
        ends.append(_Since(self._cursor.position, self._cursor.time))
        other = [
            end
            for each, end in zip(self._releases, ends, strict=False)
            if each.code.get(rule) != code or not code
        ]
        return other[-1] if other else None

    def alerts(self, rebuilt: dict[str, Alert]) -> None:
        times, verdict = self._period.times, self._verdict
        expected = {episode: alert for episode, alert in rebuilt.items() if alert.time in times}
        latest = Change.objects.filter(alert=OuterRef("pk")).order_by("-seq").values("message")[:1]
        stored = Alert.objects.filter(
            partition=self._partition, time__range=(times.start, times.stop - 1)
        )
        found: list[tuple[Alert, str]] = []
        for each in stored.annotate(logged=Subquery(latest)).select_related("assignee"):
            verdict.alerts += 1
            if difference := self._difference(each, expected.pop(each.episode, None)):
                found.append((each, difference))
            if names := _unlike_its_log(each, each.logged):
                verdict.problems.append(f"{each} differs from its log of changes in: {names}.")
        for alert in expected.values():
            what = f"{alert.rule} on {alert.subject} at {isoformat(alert.time)}"
            found.append(
                (
                    alert,
                    f"{self._partition}: the journal raises {what}, but no such alert is stored.",
                )
            )
        changed: dict[str, list[str]] = {}
        for alert, difference in found:
            since = self._since(RAISED_BY[alert.rule].name if alert.rule in RAISED_BY else "")
            if since and alert.position <= since.position:
                changed.setdefault(alert.rule, []).append(difference)
            else:
                verdict.problems.append(difference)
        verdict.changes += [
            f"{self._partition}, {rule}: {count(len(each), 'alert')} would differ. {each[0]}"
            for rule, each in changed.items()
        ]

    def _difference(self, alert: Alert, twin: Alert | None) -> str:
        if twin is None:
            return f"{alert} is stored, but the journal does not raise it."
        # One still open where the rebuild stopped has moved on since.
        settled = RULE_FIELDS if self._to_the_end or not twin.active else ()
        names = [n for n in (*_RAISED_FIELDS, *settled) if getattr(alert, n) != getattr(twin, n)]
        if names == ["wording"] and not alert.wording:  # release 1.0.0 stored none
            return ""
        return f"{alert} differs from the journal in: {', '.join(names)}." if names else ""

    def rows(self, twin: Partition, from_the_start: bool) -> None:
        verdict = self._verdict
        for model, (rule, facts) in stores.DERIVED.items():
            within = self._within(model)
            if not within and not (from_the_start and self._to_the_end):
                continue
            verdict.rows += model._default_manager.filter(within, partition=self._partition).count()
            columns = [
                column.name
                for column in model._meta.concrete_fields
                if not column.primary_key and not column.is_relation
            ]
            since = self._since(rule)
            if self._may_be_revised(model):
                since = _Since(NEVER, self._cursor.time)
            if since is None:
                verdict.problems += self._compare(model, twin, within, columns)
                continue
            later = _after(model, since)
            if later:
                verdict.problems += self._compare(model, twin, within & later, columns)
            earlier = within & ~later if later else within
            damage = list(self._compare(model, twin, earlier, list(facts))) if facts else []
            verdict.problems += damage
            if not damage:
                verdict.changes += list(self._compare(model, twin, earlier, columns))[:1]

    def _may_be_revised(self, model: type[Model]) -> bool:
        """A day's row can be rewritten by a later version of the parameters, as by a waiver."""
        if self._to_the_end or "day" not in _names(model):
            return False
        return Revision.objects.filter(number__gt=self._version).exists()

    def _within(self, model: type[Model]) -> Q:
        """The period's rows; nothing to filter by for a table of running totals."""
        names, period = _names(model), self._period
        if period.first_day is None:
            return Q()
        if "day" in names:
            last = {"day__lte": period.last_day} if period.last_day else {}
            return Q(day__gte=period.first_day, **last)
        return (
            Q(time__gte=period.times.start, time__lt=period.times.stop) if "time" in names else Q()
        )

    def _compare(
        self, model: type[Model], twin: Partition, within: Q, columns: list[str]
    ) -> Iterator[str]:
        stored, rebuilt = (
            model._default_manager.filter(within, partition=each).order_by().values(*columns)
            for each in (self._partition, twin)
        )
        what = f"{self._partition}, {model._meta.verbose_name_plural}"
        strays, missing = stored.difference(rebuilt), rebuilt.difference(stored)
        for rows, verb in ((strays, "stored but not in the journal"), (missing, "not stored")):
            if example := list(rows[:1]):
                figures = ", ".join(f"{name} {_brief(value)}" for name, value in example[0].items())
                yield f"{what}: {rows.count():,} {verb}, such as: {figures}."
        if (have := stored.count()) != (want := rebuilt.count()):
            yield f"{what}: {have:,} are stored, and the journal gives {want:,}."


def _names(model: type[Model]) -> set[str]:
    return {column.name for column in model._meta.concrete_fields}


def _after(model: type[Model], since: _Since) -> Q:
    """The rows that only today's code has written, if they can be told from the rest."""
    names = _names(model)
    if "day" in names:
        return Q(day__gt=to_date(since.time))
    return Q(position__gt=since.position) if "position" in names else Q()


def _brief(value: object) -> str:
    return f"({len(value):,} bytes)" if isinstance(value, bytes | memoryview) else str(value)[:40]


def _unlike_its_log(alert: Alert, message: str | None) -> str:
    """Whichever release raised it, the last change that was sent out must be how it stands."""
    logged, now = json.loads(message)["alert"] if message else {}, changes.describe(alert)
    return ", ".join(name for name in _LOGGED if logged.get(name) != now[name])
