"""A trial's result, in words."""

from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from surveillance.alerts.models import Alert, title_of
from surveillance.rules.findings import SEVERITIES
from surveillance.rules.table import RULES
from surveillance.screen.formats import hk_datetime
from surveillance.trials.comparison import Comparison, Difference
from surveillance.trials.market import Episode
from surveillance.trials.models import Trial

_HEADINGS = {
    "disappear": "Would disappear",
    "appear": "Would appear",
    "differ": "Would still be raised, but differently",
}


class AlertRow(NamedTuple):
    title: str
    severity: str
    episode: Episode
    how: str
    alert: Alert | None
    """The real one, which shows what the officers made of it."""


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
        return trial.get_state_display()
    total = found.total
    counts = {"appear": total.appear, "disappear": total.disappear, "differ": total.differ}
    parts = [f"{n:,} alert{'s' * (n != 1)} would {verb}" for verb, n in counts.items() if n]
    return ", ".join(parts) or "No alert would appear or disappear"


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
            yield Section(kind, heading, getattr(found.total, kind), rows)


def _row(difference: Difference, alerts: dict[tuple[str, str], Alert]) -> AlertRow:
    episode, before, after = difference.episode, difference.before, difference.after
    how = " ".join(_how(before, after)) if before and after else ""
    alert = alerts.get((episode.family, episode.name))
    return AlertRow(title_of(episode.rule), SEVERITIES[episode.peak], episode, how, alert)


def _how(before: Episode, after: Episode) -> Iterator[str]:
    if after.raised != before.raised:
        way = "sooner" if after.raised < before.raised else "later"
        yield f"It would be raised {way}, at {hk_datetime(after.raised)}."
    if after.peak != before.peak:
        yield f"Its severity would reach {SEVERITIES[after.peak]}."
    if after.ended is None and before.ended is not None:
        yield f"It would not have cleared, as it did at {hk_datetime(before.ended)}."
    elif after.ended != before.ended:
        was = f", not {hk_datetime(before.ended)}" if before.ended else ""
        yield f"It would clear at {hk_datetime(after.ended)}{was}."


def not_run(trial: Trial) -> dict[str, list[str]]:
    """By reason, the alerts that the source cannot support."""
    titles: dict[str, list[str]] = {}
    for rule in RULES:
        if reason := rule.why_not_run(trial.feed.provided):
            titles.setdefault(reason, []).extend(rule.titles.values())
    return titles
