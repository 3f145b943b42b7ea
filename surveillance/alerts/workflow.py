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
from surveillance.rules.messages import Message
from surveillance.screen.language import in_english

NOTED: str = Message("noted")
WRITE_THE_NOTE, WRITE_A_REASON = Message("Write the note first."), Message("Write a reason first.")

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
        raise Refused(action.needs)
    now = market_now()
    with changes.changing():
        alerts = Alert.objects.select_related("assignee", "case").in_bulk(seen)
        if missing := seen.keys() - alerts.keys():
            raise Refused(
                Message(
                    "Alert {alert} does not exist. Its import may have been deleted.",
                    alert=str(min(missing)),
                )
            )
        changed = []
        for pk, edition in seen.items():
            alert = alerts[pk]
            # A note overwrites nothing, so it is never in conflict.
            if decision.action != "note" and alert.edition != edition:
                raise Overtaken(
                    overtaken(Message("alert {alert}", alert=str(pk)), alert.steps.all())
                )
            if _apply(decision, alert, now):
                changed.append(alert)
        changes.publish(map(changes.describe, changed))
    return len(changed)


def overtaken(name: str, history: QuerySet[Step]) -> str:
    step = history.exclude(what=NOTED).first()
    since = ""
    if step and step.user:
        since = Message(" ({who} {what})", who=str(step.user), what=step.message)
    elif step:
        what = step.what[0].lower() + step.what[1:] if in_english() else step.message
        since = Message(" (it {what})", what=what)
    return Message(
        "Not done: {name} has just changed{since}. Look again, and repeat if you still mean it.",
        name=name,
        since=since,
    )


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
        Message("State"): alert.get_state_display(),
        Message("Outcome"): alert.get_outcome_display(),
        Message("Assigned to"): str(alert.assignee or ""),
        Message("Case"): str(alert.case_id or ""),
    }


def _require_open(alert: Alert) -> None:
    if alert.state == State.CLOSED:
        raise Refused(Message("Alert {alert} is closed. Reopen it first.", alert=str(alert.pk)))


def _acknowledge(alert: Alert, decision: Decision) -> str:
    if alert.state == State.NEW:
        alert.state = State.ACKNOWLEDGED
    return Message("acknowledged it")


def _take(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    _acknowledge(alert, decision)
    alert.assignee = decision.user
    return Message("took it")


def _assign(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    alert.assignee = decision.assignee
    return Message("assigned it to {who}", who=str(decision.assignee or "") or Message("nobody"))


def _escalate(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    if alert.state == State.ESCALATED and decision.assignee in (None, alert.assignee):
        raise Refused(
            Message("Alert {alert} is already escalated. Add a note instead.", alert=str(alert.pk))
        )
    alert.state, alert.assignee = State.ESCALATED, decision.assignee or alert.assignee
    if decision.assignee is None:
        return Message("escalated it")
    return Message("escalated it to {who}", who=str(decision.assignee))


def _close(alert: Alert, decision: Decision) -> str:
    _require_open(alert)
    if decision.outcome not in Outcome.values:
        raise Refused(Message("Choose an outcome first."))
    alert.state, alert.outcome = State.CLOSED, decision.outcome
    return Message("closed it as “{outcome}”", outcome=alert.get_outcome_display())


def _reopen(alert: Alert, decision: Decision) -> str:
    if alert.state != State.CLOSED:
        raise Refused(Message("Alert {alert} is not closed.", alert=str(alert.pk)))
    if alert.case and alert.case.closed:
        raise Refused(
            Message(
                "Alert {alert} is in case {case}. Reopen the case first.",
                alert=str(alert.pk),
                case=str(alert.case_id),
            )
        )
    alert.state, alert.outcome = State.ACKNOWLEDGED, ""
    return Message("reopened it")


def _file(alert: Alert, decision: Decision) -> str:
    if decision.case is None:
        raise Refused(Message("Choose a case, or give a new one a title."))
    # Read again under the lock: it may have been closed since the form was checked.
    if Case.objects.filter(pk=decision.case.pk, closed=True).exists():
        raise Refused(
            Message("Case {case} is closed. Reopen it first.", case=str(decision.case.pk))
        )
    if alert.case not in (None, decision.case):
        raise Refused(
            Message(
                "Alert {alert} is in case {case}. Take it out of that first.",
                alert=str(alert.pk),
                case=str(alert.case_id),
            )
        )
    if alert.case is None:
        _tell_case(decision.case, decision, Message("added alert {alert}", alert=str(alert.pk)))
    alert.case = decision.case
    return Message("added it to case {case}", case=str(decision.case.pk))


def _unfile(alert: Alert, decision: Decision) -> str:
    case, alert.case = alert.case, None
    if case is None:
        raise Refused(Message("Alert {alert} is in no case.", alert=str(alert.pk)))
    if case.closed:
        raise Refused(Message("Case {case} is closed. Reopen it first.", case=str(case.pk)))
    _tell_case(case, decision, Message("took out alert {alert}", alert=str(alert.pk)))
    return Message("took it out of case {case}", case=str(case.pk))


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
    "acknowledge": Action(_acknowledge, Message("Acknowledged an alert"), Message("Acknowledged")),
    "take": Action(_take, Message("Assigned an alert"), Message("Assigned to you")),
    "assign": Action(_assign, Message("Assigned an alert"), Message("Assigned")),
    "note": Action(
        lambda alert, decision: NOTED,
        Message("Noted on an alert"),
        Message("Noted"),
        WRITE_THE_NOTE,
    ),
    "escalate": Action(
        _escalate, Message("Escalated an alert"), Message("Escalated"), WRITE_A_REASON
    ),
    "close": Action(_close, Message("Closed an alert"), Message("Closed"), WRITE_A_REASON),
    "reopen": Action(_reopen, Message("Reopened an alert"), Message("Reopened"), WRITE_A_REASON),
    "file": Action(_file, Message("Added an alert to a case"), Message("Added to the case")),
    "unfile": Action(
        _unfile, Message("Took an alert out of a case"), Message("Taken out of the case")
    ),
}
