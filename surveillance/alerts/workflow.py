"""What an officer can do with an alert. Each decision is stored, audited and published at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import F, QuerySet

from surveillance.alerts import changes
from surveillance.alerts.models import Alert, Case, Outcome, State, Step
from surveillance.audit.trail import record
from surveillance.journal.models import market_now

NOTED = "noted"

_OFFICERS_FIELDS = ("state", "outcome", "assignee", "case", "edition")


class Refused(Exception):
    """Nothing was changed, for the reason given."""


class Overtaken(Refused):
    """Someone else changed it after the officer last saw it."""


@dataclass(frozen=True)
class Decision:
    user: User
    action: str
    text: str = ""
    outcome: str = ""
    assignee: User | None = None
    case: Case | None = None


def decide(decision: Decision, seen: Mapping[int, int]) -> int:
    """Apply it to every alert in `seen`, which maps each id to the edition on the officer's screen.

    All are changed or none is. Returns how many were not already as wanted.
    """
    action = ACTIONS[decision.action]
    if action.needs and not decision.text:
        raise Refused(f"Write {action.needs} first.")
    now = market_now()
    with changes.changing():
        alerts = Alert.objects.select_related("assignee", "case").in_bulk(seen)
        if missing := seen.keys() - alerts.keys():
            raise Refused(f"Alert {min(missing)} does not exist. Its import may have been deleted.")
        changed = []
        for pk, edition in seen.items():
            alert = alerts[pk]
            # A note overwrites nothing, so it is never in conflict.
            if decision.action != "note" and alert.edition != edition:
                raise Overtaken(overtaken(f"alert {pk}", alert.steps.all()))
            if _apply(decision, alert, now):
                changed.append(alert)
        changes.publish(map(changes.describe, changed))
    return len(changed)


def overtaken(name: str, history: QuerySet[Step]) -> str:
    step = history.exclude(what=NOTED).first()
    since = f" ({step.user or 'it'} {step.what[0].lower()}{step.what[1:]})" if step else ""
    return f"Not done: {name} has just changed{since}. Look again, and repeat if you still mean it."


def _apply(decision: Decision, alert: Alert, now: int) -> bool:
    action, before = ACTIONS[decision.action], _standing(alert)
    what = action.change(alert, decision)
    after = _standing(alert)
    if after != before:
        alert.edition += 1
        alert.save(update_fields=_OFFICERS_FIELDS)
    elif decision.action != "note":
        return False
    Step.objects.create(alert=alert, user=decision.user, what=what, text=decision.text, time=now)
    record(
        decision.user,
        action.audited,
        alert,
        reason=decision.text,
        before=before,
        after=after,
        link=alert.get_absolute_url(),
    )
    return True


def _standing(alert: Alert) -> dict[str, str]:
    return {
        "State": alert.get_state_display(),
        "Outcome": alert.get_outcome_display(),
        "Assigned to": str(alert.assignee or ""),
        "Case": str(alert.case_id or ""),
    }


def _require_open(alert: Alert) -> None:
    if alert.state == State.CLOSED:
        raise Refused(f"Alert {alert.pk} is closed. Reopen it first.")


def _acknowledge(alert: Alert, decision: Decision) -> str:
    if alert.state == State.NEW:
        alert.state = State.ACKNOWLEDGED
    return "acknowledged it"


def _take(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    _acknowledge(alert, decision)
    alert.assignee = decision.user
    return "took it"


def _assign(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    alert.assignee = decision.assignee
    return f"assigned it to {decision.assignee or 'nobody'}"


def _escalate(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    if alert.state == State.ESCALATED and decision.assignee in (None, alert.assignee):
        raise Refused(f"Alert {alert.pk} is already escalated. Add a note instead.")
    alert.state, alert.assignee = State.ESCALATED, decision.assignee or alert.assignee
    return f"escalated it to {decision.assignee}" if decision.assignee else "escalated it"


def _close(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    if decision.outcome not in Outcome.values:
        raise Refused("Choose an outcome first.")
    alert.state, alert.outcome = State.CLOSED, decision.outcome
    return f"closed it as “{alert.get_outcome_display()}”"


def _reopen(alert: Alert, decision: Decision) -> str:
    if alert.state != State.CLOSED:
        raise Refused(f"Alert {alert.pk} is not closed.")
    if alert.case and alert.case.closed:
        raise Refused(f"Alert {alert.pk} is in case {alert.case_id}. Reopen the case first.")
    alert.state, alert.outcome = State.ACKNOWLEDGED, ""
    return "reopened it"


def _file(alert: Alert, decision: Decision) -> str:
    if decision.case is None:
        raise Refused("Choose a case, or give a new one a title.")
    # Read again under the lock: it may have been closed since the form was checked.
    if Case.objects.filter(pk=decision.case.pk, closed=True).exists():
        raise Refused(f"Case {decision.case.pk} is closed. Reopen it first.")
    if alert.case not in (None, decision.case):
        raise Refused(f"Alert {alert.pk} is in case {alert.case_id}. Take it out of that first.")
    if alert.case is None:
        _tell_case(decision.case, decision, f"added alert {alert.pk}")
    alert.case = decision.case
    return f"added it to case {decision.case.pk}"


def _unfile(alert: Alert, decision: Decision) -> str:
    case, alert.case = alert.case, None
    if case is None:
        raise Refused(f"Alert {alert.pk} is in no case.")
    if case.closed:
        raise Refused(f"Case {case.pk} is closed. Reopen it first.")
    _tell_case(case, decision, f"took out alert {alert.pk}")
    return f"took it out of case {case.pk}"


def _tell_case(case: Case, decision: Decision, what: str) -> None:
    Case.objects.filter(pk=case.pk).update(edition=F("edition") + 1)
    Step.objects.create(case=case, user=decision.user, what=what, time=market_now())


class Action(NamedTuple):
    change: Callable[[Alert, Decision], str]
    """Changes the alert in memory, and says what was done, for its history."""
    audited: str
    done: str
    needs: str = ""


ACTIONS = {
    "acknowledge": Action(_acknowledge, "Acknowledged an alert", "Acknowledged"),
    "take": Action(_take, "Assigned an alert", "Assigned to you"),
    "assign": Action(_assign, "Assigned an alert", "Assigned"),
    "note": Action(lambda alert, decision: NOTED, "Noted on an alert", "Noted", "the note"),
    "escalate": Action(_escalate, "Escalated an alert", "Escalated", "a reason"),
    "close": Action(_close, "Closed an alert", "Closed", "a reason"),
    "reopen": Action(_reopen, "Reopened an alert", "Reopened", "a reason"),
    "file": Action(_file, "Added an alert to a case", "Added to the case"),
    "unfile": Action(_unfile, "Took an alert out of a case", "Taken out of the case"),
}
