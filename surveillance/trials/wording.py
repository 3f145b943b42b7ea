"""A trial's result, in words."""

from collections.abc import Iterator
from typing import NamedTuple

import msgspec
from django.utils.translation import gettext as _

from surveillance.alerts.models import Alert, title_of
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.messages import Message, plural, restored
from surveillance.rules.table import RULES
from surveillance.screen.formats import hk_datetime, words
from surveillance.screen.language import said, told
from surveillance.trials.comparison import Comparison, Difference
from surveillance.trials.market import Episode
from surveillance.trials.models import Trial

_HEADINGS = {
    "disappear": Message("Would disappear"),
    "appear": Message("Would appear"),
    "differ": Message("Would still be raised, but differently"),
}


class AlertRow(NamedTuple):
    title: str
    severity: str
    episode: Episode
    how: str
    alert: Alert | None
    """The real one, which shows what the officers made of it."""

    @property
    def summary(self) -> str:
        return told(restored(self.episode.wording) or self.episode.summary)


class Section(NamedTuple):
    kind: str
    heading: str
    total: int
    rows: list[AlertRow]


def comparison_of(trial: Trial) -> Comparison | None:
    return msgspec.convert(trial.result, Comparison) if trial.result else None


def verdict(trial: Trial) -> str:
    found = comparison_of(trial)
    if found is None:
        return said(trial.get_state_display())
    total = found.total
    parts = (
        plural("{count} alert would appear", "{count} alerts would appear", total.appear),
        plural("{count} alert would disappear", "{count} alerts would disappear", total.disappear),
        plural("{count} alert would differ", "{count} alerts would differ", total.differ),
    )
    some = ", ".join(said(part) for part in parts if part.values["count"])
    return some or _("No alert would appear or disappear")


def sections(trial: Trial, found: Comparison) -> Iterator[Section]:
    names = [each.before.name for each in found.differences if each.before]
    stored = Alert.objects.filter(partition__feed=trial.feed, episode__in=names)
    alerts = {
        (a.partition.family, a.episode): a
        for a in stored.select_related("partition")
        if a.partition
    }
    for kind, heading in _HEADINGS.items():
        rows = [_row(each, alerts) for each in found.differences if each.kind == kind]
        if rows:
            yield Section(kind, said(heading), getattr(found.total, kind), rows)


def _row(difference: Difference, alerts: dict[tuple[str, str], Alert]) -> AlertRow:
    episode, before, after = difference.episode, difference.before, difference.after
    how = " ".join(_how(before, after)) if before and after else ""
    alert = alerts.get((episode.family, episode.name))
    return AlertRow(said(title_of(episode.rule)), SEVERITIES[episode.peak], episode, how, alert)


def _how(before: Episode, after: Episode) -> Iterator[str]:
    raised, was, now = map(hk_datetime, (after.raised, before.ended, after.ended))
    if after.raised < before.raised:
        yield _("It would be raised sooner, at {time}.").format(time=raised)
    elif after.raised > before.raised:
        yield _("It would be raised later, at {time}.").format(time=raised)
    if after.peak != before.peak:
        severity = words(SEVERITIES[after.peak]).lower()
        yield _("Its severity would reach {severity}.").format(severity=severity)
    if after.ended == before.ended:
        return
    if after.ended is None:
        yield _("It would not have cleared, as it did at {time}.").format(time=was)
    elif before.ended is None:
        yield _("It would clear at {time}.").format(time=now)
    else:
        yield _("It would clear at {time}, not {was}.").format(time=now, was=was)


def not_run(trial: Trial) -> dict[str, list[str]]:
    """By reason, the alerts that the source cannot support."""
    titles: dict[str, list[str]] = {}
    for rule in RULES:
        if reason := rule.why_not_run(trial.feed.provided):
            titles.setdefault(said(reason), []).extend(map(said, rule.titles.values()))
    return titles
