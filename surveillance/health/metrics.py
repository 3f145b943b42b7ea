"""Prometheus metrics. All are read from the database, so any web process gives the same."""

from collections import Counter
from collections.abc import Iterator, Mapping

from django.db.models import Count, Q
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from surveillance.alerts.models import Alert
from surveillance.health import problems
from surveillance.health.readings import Readings


class Metrics(Collector):
    def __init__(self, readings: Readings) -> None:
        self.readings = readings

    def collect(self) -> Iterator[Metric]:
        taken = self.readings
        found = problems.find(taken)
        silences = {str(role): problems.silence_of(role, taken) for role in problems.PARTS}
        yield GaugeMetricFamily("harbourwatch_healthy", "1 if /healthz is well.", not found)
        yield _gauge("problems", "Problems now.", "rule", Counter(each.rule for each in found))
        yield _gauge(
            "silence_seconds",
            "Since a part was last heard from.",
            "part",
            {k: float("inf") if v is None else v.total_seconds() for k, v in silences.items()},
        )
        yield GaugeMetricFamily(
            "harbourwatch_instructions_waiting",
            "Requests queued for the engine.",
            taken.instructions,
        )
        yield GaugeMetricFamily(
            "harbourwatch_disk_free_bytes", "Room for the data folder.", taken.space.free
        )
        yield CounterMetricFamily(
            "harbourwatch_commands", "Live commands.", taken.feed.commands if taken.feed else 0
        )
        live = {each.name: each for each in taken.live}
        written = {name: each.written for name, each in live.items()}
        judged = {name: each.judged for name, each in live.items()}
        lags = {name: each.lag.total_seconds() for name, each in live.items()}
        yield _counter("events_written", "Live events in the journal.", "partition", written)
        yield _counter(
            "events_judged", "Live events that the rules have read.", "partition", judged
        )
        yield _gauge("lag_seconds", "Age of the oldest unread event.", "partition", lags)
        yield from _alerts()


def _alerts() -> Iterator[Metric]:
    rows = (
        Alert.objects.filter(live=True)
        .values_list("rule")
        .annotate(raised=Count("pk"), holding=Count("pk", filter=Q(active=True)))
        .order_by("rule")
    )
    yield _counter("alerts_raised", "Imports left out.", "rule", {row[0]: row[1] for row in rows})
    yield _gauge(
        "alerts_active", "Whose condition holds.", "rule", {row[0]: row[2] for row in rows}
    )


def _gauge(name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"harbourwatch_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _counter(name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
    family = CounterMetricFamily(f"harbourwatch_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
