"""A participant's abuse alerts over time, and how they were closed."""

from collections.abc import Collection, Sequence

from django.db.models import Count, Q
from django.db.models.fields.json import KT
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import escape
from django.utils.translation import gettext as _

from surveillance.alerts.models import Alert, Outcome, State, title_of
from surveillance.journal.models import Feed
from surveillance.markets.price_chart import Figure, when
from surveillance.rules.abuse.gathering import AbuseRule
from surveillance.rules.table import RAISED_BY
from surveillance.screen.language import said

DRAWN, LISTED = 1000, 8

_OPEN = ""
_MARKERS = {
    _OPEN: ("circle-open", "text"),
    Outcome.ACTION_TAKEN: ("square", "series-2"),
    Outcome.REFERRED: ("diamond", "series-1"),
    Outcome.NO_ACTION: ("circle", "series-3"),
    Outcome.FALSE_ALARM: ("x", "series-4"),
    Outcome.DUPLICATE: ("cross", "series-4"),
}


def panel(request: HttpRequest, feed: Feed, code: str, accounts: Collection[str]) -> str:
    """An alert counts if any account in it is the participant's, as a holder may use several."""
    rules = {name: rule for name, rule in RAISED_BY.items() if issubclass(rule, AbuseRule)}
    own = Q(participant=code) | Q(evidence__accounts__has_any_keys=list(accounts))
    alerts = Alert.objects.filter(own, feed=feed, rule__in=rules)
    counts: dict[str, dict[str, int]] = {}
    for rule, state, outcome, count in alerts.values_list("rule", "state", "outcome").annotate(
        Count("pk")
    ):
        row = counts.setdefault(rule, dict.fromkeys(_MARKERS, 0))
        row[outcome if state == State.CLOSED else _OPEN] += count
    labels = {_OPEN: _("Still open"), **{value: str(label) for value, label in Outcome.choices}}
    columns = [each for each in _MARKERS if any(row[each] for row in counts.values())]
    light = alerts.only("rule", "subject", "series", "time", "state", "outcome", "rank")
    latest = list(light.annotate(score=KT("evidence__score")).order_by("-time")[:DRAWN])
    context = {
        "columns": [labels[each] for each in columns],
        "rows": [(title_of(rule), [counts[rule][c] for c in columns]) for rule in sorted(counts)],
        "latest": latest[:LISTED],
        "figure": _figure(latest, labels) if latest else None,
        "not_run": [title_of(n) for n, rule in rules.items() if rule.why_not_run(feed.provided)],
    }
    return render_to_string("abuse/participant.html", context, request)


def _figure(alerts: Sequence[Alert], labels: dict[str, str]) -> Figure:
    data = []
    for outcome, (symbol, colour) in _MARKERS.items():
        if own := [a for a in alerts if outcome == (a.outcome if a.state == State.CLOSED else "")]:
            data.append(
                {
                    "name": labels[outcome],
                    "x": [when(alert.time) for alert in own],
                    "y": [int(vars(alert)["score"]) for alert in own],
                    "text": [escape(f"{said(a.title)} · {a.subject} · {a.series}") for a in own],
                    "hovertemplate": "%{text}<br>%{x}: %{y}<extra></extra>",
                    "mode": "markers",
                    "marker": {"symbol": symbol, "size": 10, "color": f"var(--{colour})"},
                }
            )
    layout = {
        "xaxis": {"type": "date", "tickformat": "%-d/%-m/%Y<br>%H:%M"},
        "yaxis": {"title": {"text": _("Score")}, "range": [0, 105]},
        "showlegend": True,
    }
    return {"data": data, "layout": layout}
