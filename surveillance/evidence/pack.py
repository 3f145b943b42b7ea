"""The ZIP file."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.contrib.auth.models import User
from django.template.loader import render_to_string
from django.utils import timezone

from engine.clock import isoformat
from surveillance.alerts import changes, table
from surveillance.alerts.models import Alert, Case, Step
from surveillance.evidence import tables
from surveillance.evidence.exhibits import Exhibit, gather
from surveillance.evidence.extract import Reach, SealedEvent
from surveillance.screen.downloads import Rows, write_csv

MOST_ALERTS = 100
REACH = Reach(kept=25_000, events=1_000_000, batches=25_000)
"""For a whole pack: its alerts share it."""

_HISTORY = ("Case", "Alert", "Market time", "Recorded (Hong Kong)", "By", "What", "Text")
_EPISODES = (
    "Alert", "Episode", "Start", "End", "Event", "What was seen", "Accounts", "Orders",
    "Estimated gain", "Currency", "All its events are here",
)  # fmt: skip
_PARAMETERS = ("Feed", "Version", "Of", "Group", "Parameter", "Value", "Unit", "Source")


def build(subject: Alert | Case, user: User) -> bytes:
    case = subject if isinstance(subject, Case) else None
    every = case.alerts.all() if case else Alert.objects.filter(pk=subject.pk)
    in_order = every.select_related("assignee", "feed", "partition__feed").order_by("time", "id")
    alerts = list(in_order[:MOST_ALERTS])
    exhibits = [gather(alert, REACH.shared(len(alerts))) for alert in alerts]
    steps = list(case.steps.select_related("user").order_by("id")) if case else []
    entries = _merged(exhibits)
    chosen = in_order.filter(pk__in=[alert.pk for alert in alerts])

    listed = {
        "alerts.csv": (table.HEADER, list(table.rows(chosen))),
        "history.csv": (_HISTORY, list(_history(steps, exhibits))),
        "orders.csv": (tables.ORDERS, list(tables.orders(entries))),
        "trades.csv": (tables.TRADES, list(tables.trades(entries))),
        "events.csv": (tables.EVENTS, list(tables.others(entries))),
        "batches.csv": (tables.BATCHES, list(tables.batches(entries))),
        "parameters.csv": (_PARAMETERS, _parameters(exhibits)),
    }
    if episodes := list(_episodes(exhibits)):
        listed["episodes.csv"] = (_EPISODES, episodes)
    extracts = [each for exhibit in exhibits for each in exhibit.extracts]
    context = {
        "subject": subject,
        "case": case,
        "steps": steps,
        "exhibits": exhibits,
        "left_out": every.count() - len(alerts),
        "cut": any(each.whole_from or each.whole_until for each in extracts),
        "damaged": any(each.damage for each in extracts),
        "simulated": any(alert.feed and alert.feed.simulated for alert in alerts),
        "rows": {name.removesuffix(".csv"): len(rows) for name, (_, rows) in listed.items()},
        "taken_by": user,
        "taken_at": timezone.now(),
    }
    described = [
        changes.describe(each.alert) | {"facts": each.alert.facts, "as_raised": each.raised}
        for each in exhibits
    ]
    return _zipped(
        {
            "summary.html": render_to_string("evidence/summary.html", context).encode(),
            "alerts.json": json.dumps(described, indent=2, ensure_ascii=False).encode(),
            **{name: _csv(header, rows) for name, (header, rows) in listed.items()},
        }
    )


def _merged(exhibits: list[Exhibit]) -> list[SealedEvent]:
    """In order of time, and once each however many alerts they concern."""
    entries = {
        (entry.event.time, entry.seal.partition.pk, entry.position): entry
        for exhibit in exhibits
        for extract in exhibit.extracts
        for entry in extract.entries
    }
    return [entries[key] for key in sorted(entries)]


def _history(of_case: list[Step], exhibits: list[Exhibit]) -> Iterator[tables.Row]:
    steps = [*of_case, *(step for exhibit in exhibits for step in exhibit.steps)]
    for step in sorted(steps, key=lambda step: step.pk):
        when = isoformat(step.time), step.created_at
        yield step.case_id, step.alert_id, *when, str(step.user or "The rule"), step.what, step.text


def _episodes(exhibits: list[Exhibit]) -> Iterator[tables.Row]:
    for exhibit in exhibits:
        for each, extract in exhibit.episodes:
            gain = each.figures.get("gain")
            yield (
                exhibit.alert.pk, each.number, isoformat(each.start), isoformat(each.end),
                each.position, each.summary, ", ".join(each.accounts), ", ".join(each.order_ids),
                gain and Decimal(gain), exhibit.alert.evidence.get("currency"),
                "yes" if extract.spans(each.start, each.end) else "no",
            )  # fmt: skip


def _parameters(exhibits: list[Exhibit]) -> list[tables.Row]:
    rows = ((each.alert.feed_id, *row) for each in exhibits for row in each.parameters)
    return list(dict.fromkeys(rows))


def _csv(header: Sequence[str], rows: Rows) -> bytes:
    stream = io.BytesIO()
    write_csv(stream, header, rows)
    return stream.getvalue()


def _zipped(files: dict[str, bytes]) -> bytes:
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"SHA256SUMS": sums.encode()}).items():
            archive.writestr(name, data)
    return stream.getvalue()
