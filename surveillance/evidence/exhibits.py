"""All that is gathered about one alert."""

import json
from dataclasses import dataclass, field
from typing import Any

from engine.clock import to_date
from engine.rulebook.terms import Terms
from surveillance.alerts.episodes import Episode, episodes_of
from surveillance.alerts.models import Alert, Step
from surveillance.alerts.table import source_of
from surveillance.evidence.extract import Extract, Reach, extract, of_episode
from surveillance.evidence.parameters import Parameter, bearing_on, terms_of
from surveillance.journal.codec import JournalDamaged


@dataclass
class Exhibit:
    alert: Alert
    source: str
    steps: list[Step]
    raised: dict[str, Any]
    """The alert as it was first published. Its figures may have moved since."""
    parameters: list[Parameter] = field(default_factory=list)
    extract: Extract | None = None
    """An alert about Harbourwatch itself has none."""
    episodes: list[tuple[Episode, Extract]] = field(default_factory=list)
    """Each with the extract that holds it."""

    @property
    def extracts(self) -> list[Extract]:
        own = [each for _, each in self.episodes if each is not self.extract]
        return [self.extract, *own] if self.extract else []


def gather(alert: Alert, reach: Reach) -> Exhibit:
    steps = list(alert.steps.select_related("user").order_by("id"))
    log = alert.changes.order_by("seq").values_list("message", flat=True)
    raised = json.loads(log.first() or "{}").get("alert", {})
    exhibit = Exhibit(alert, source_of(alert), steps, raised)
    if alert.partition is None:
        return exhibit
    terms, damage = Terms(), []
    days = {alert.version: to_date(alert.updated)}
    days[raised.get("parameter_version", alert.version)] = to_date(alert.time)
    try:
        for version, day in sorted(days.items()):
            terms = terms_of(alert.partition, version, day)
            exhibit.parameters += bearing_on(alert, terms)
    except JournalDamaged as error:
        damage.append(f"The parameters could not be read. {error}")
    exhibit.extract = extract(alert, alert.partition, terms, reach)
    for episode in (episodes := episodes_of(alert)):
        found = of_episode(episode, alert.partition, exhibit.extract, reach.shared(len(episodes)))
        exhibit.episodes.append((episode, found))
    exhibit.extract.damage += damage
    return exhibit
