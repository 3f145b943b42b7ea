"""The events must give the stored alerts and rows."""

from itertools import chain
from typing import Any

from surveillance.alerts.models import Alert
from surveillance.alerts.store import apply
from surveillance.journal import checkpoints
from surveillance.journal.checkpoints import RulesState
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import Partition
from surveillance.journal.reader import event_batches
from surveillance.pipeline import stores
from surveillance.pipeline.judging import Judging
from surveillance.pipeline.models import Cursor
from surveillance.pipeline.verify.comparing import Comparison
from surveillance.pipeline.verify.verdict import Period, Verdict
from surveillance.rules.runtime.runner import Failure, findings_of

_RECORDS_AT_ONCE = 20_000


def judge_again(partition: Partition, twin: Partition, period: Period, verdict: Verdict) -> None:
    """The rows go into `twin`, to be compared there."""
    cursor, times = Cursor.objects.filter(partition=partition).first() or Cursor(), period.times
    judging = Judging.latest(partition, cursor.position, times.start)
    from_the_start = not judging.place.position
    upgrades = _states_at_upgrades(judging, times, verdict)
    alerts: dict[str, Alert] = {}
    records: list[Any] = []
    failures: dict[str, Failure] = {}
    # A batch is fetched only if it begins in the period, since the next day may be archived.
    later = judging.chain.rows.filter(first_time__gte=times.stop, last_time__gte=times.stop)
    beyond = later.order_by("last_time", "number").values_list("first_position", flat=True).first()
    place = judging.place
    for events in event_batches(partition, place) if beyond != place.position + 1 else ():
        if events[0].time >= times.stop:
            break
        within = sum(event.time in times for event in events)
        verdict.events += within
        if place.batch > cursor.batch:
            verdict.unread += within
        else:
            judging.start_new_rules()
            outputs = judging.runner.feed(events).values()
            for finding in findings_of(outputs):
                if finding.change == "raised" or finding.episode in alerts:
                    alerts[finding.episode] = apply(partition, alerts.get(finding.episode), finding)
            records += chain.from_iterable(output.records for output in outputs)
            failures |= judging.runner.failures
            if place.position in upgrades:
                judging.take_up(upgrades[place.position])
        if len(records) >= _RECORDS_AT_ONCE:
            stores.store_records(twin, records)
            records = []
        if place.position + 1 == beyond:
            break
    stores.store_records(twin, records)

    for name, failure in failures.items():
        verdict.problems.append(f"{partition}: the rule {name} fails ({failure.error}).")
    comparison = Comparison(partition, judging, cursor, period, verdict)
    comparison.alerts(alerts)
    comparison.rows(twin, from_the_start)


def _states_at_upgrades(judging: Judging, times: range, verdict: Verdict) -> dict[int, RulesState]:
    """The rules went on from these, which an upgrade had changed. Every state is checked."""
    wanted, found = {each.position for each in judging.releases}, {}
    rows = checkpoints.rows(judging.chain).filter(time__gte=times.start, time__lt=times.stop)
    for row in rows:
        try:
            state = checkpoints.read(judging.chain, RulesState, row)
        except JournalDamaged as error:
            verdict.problems.append(f"{error}.")
        else:
            if row.position in wanted:
                found[row.position] = state
    return found
