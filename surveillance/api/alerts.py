"""Reading alerts, their changes and the feeds they come from."""

import json
from datetime import date
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Query, Router, Schema
from ninja.errors import HttpError
from pydantic import Field

from engine.clock import isoformat
from surveillance.alerts import changes, search
from surveillance.alerts.models import Alert, Outcome, State
from surveillance.api.common import Id, Page, Paged, Text, address_with, page_of
from surveillance.journal.models import Feed
from surveillance.rules.findings import Severity

router = Router(tags=["Alerts"])


class AlertOut(Schema):
    id: int
    time: str = Field(description="When it was raised, in market time.")
    rule: str
    title: str
    subject: str
    severity: Severity
    summary: str
    clause: str
    evidence: dict[str, Any] = Field(description="The rule's figures. Prices are decimal strings.")
    active: bool = Field(description="The condition still holds.")
    updated: str = Field(description="When the rule last changed it.")
    deadline: str | None
    feed: int | None = Field(description="Null for an alert about Harbourwatch itself.")
    live: bool
    product: str
    series: str
    participant: str
    account: str
    parameter_version: int
    state: State
    outcome: Outcome | None
    assignee: str | None
    case: int | None


class StepOut(Schema):
    time: str
    user: str | None
    what: str
    text: str


class AlertInFull(AlertOut):
    facts: list[tuple[str, str]] = Field(description="Label and value, as its page lists them.")
    ending: str = Field(description="Why it cleared.")
    history: list[StepOut]


class AlertFilters(Paged):
    q: Text | None = Field(None, description="Words that must all appear.")
    rule: Text | None = None
    severity: Severity | None = None
    state: Literal["all", "open", "new", "acknowledged", "escalated", "closed"] = "all"
    outcome: Outcome | None = None
    product: Text | None = None
    series: Text | None = None
    participant: Text | None = None
    assignee: Text | None = None
    case: Id | None = None
    feed: Id | Literal["live"] | None = None
    since: date | None = Field(None, description="The first day, in Hong Kong.")
    until: date | None = Field(None, description="The last day, inclusive.")
    after_id: Id = Field(0, description="Only alerts with a higher id.")


class AlertChange(Schema):
    seq: int
    alert: dict[str, Any] = Field(description="The alert as it stood after the change.")


class Cursor(Schema):
    after: Id = Field(0, description="The last `seq` that you have.")
    limit: int = Field(100, ge=1, le=1000)


class FeedOut(Schema):
    id: int
    kind: Feed.Kind
    name: str
    simulated: bool


@router.get("/alerts", response=Page[AlertOut], summary="List alerts")
def list_alerts(request: HttpRequest, filters: Query[AlertFilters]) -> dict[str, Any]:
    """Oldest first. `next` goes on from the last id, so alerts closing meanwhile hide none."""
    alerts = search.matching(filters.model_dump()).filter(state__in=search.states(filters.state))
    later = alerts.filter(pk__gt=filters.after_id).select_related("assignee").order_by("pk")
    page = page_of(request, filters, later, changes.describe)
    if page["next"] and page["items"]:
        page["next"] = address_with(request, after_id=page["items"][-1]["id"], offset=0)
    return page | {"count": alerts.count()}


@router.get("/alerts/changes", response=list[AlertChange], summary="Follow changes to alerts")
def list_changes(request: HttpRequest, cursor: Query[Cursor]) -> list[Any]:
    """The socket's messages, for a program that has a token and no session."""
    found = changes.after(cursor.after, cursor.limit)
    if not found and cursor.after > (latest := changes.latest()):
        raise HttpError(409, f"The newest change is {latest}, and `after` is beyond it.")
    return [json.loads(text) for _, text in found]


@router.get("/alerts/{int:alert_id}", response=AlertInFull, summary="Read one alert")
def read_alert(request: HttpRequest, alert_id: int) -> dict[str, Any]:
    alert = Alert.objects.filter(pk=alert_id).first()
    if alert is None:
        raise HttpError(404, f"There is no alert {alert_id}.")
    steps = alert.steps.order_by("id").values_list("time", "user__username", "what", "text")
    history = [
        {"time": isoformat(time), "user": user, "what": what, "text": text}
        for time, user, what, text in steps
    ]
    more = {"facts": alert.facts, "ending": alert.ending, "history": history}
    return changes.describe(alert) | more


@router.get("/feeds", response=Page[FeedOut], summary="List the live market and the imports")
def list_feeds(request: HttpRequest, paged: Query[Paged]) -> dict[str, Any]:
    feeds = Feed.objects.order_by("pk").values(*FeedOut.model_fields)
    return page_of(request, paged, feeds, dict)
