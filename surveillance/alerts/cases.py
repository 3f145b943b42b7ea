"""What an officer can do with a case."""

from collections.abc import Mapping
from dataclasses import replace

from surveillance.alerts import changes
from surveillance.alerts.models import Case, State, Step
from surveillance.alerts.workflow import (
    NOTED,
    WRITE_A_REASON,
    WRITE_THE_NOTE,
    Decision,
    Overtaken,
    Refused,
    decide,
    overtaken,
)
from surveillance.audit.trail import record
from surveillance.journal.models import market_now
from surveillance.rules.messages import Message

ACTIONS = {
    "note": Message("Noted on a case"),
    "rename": Message("Renamed a case"),
    "assign": Message("Assigned a case"),
    "close": Message("Closed a case"),
    "reopen": Message("Reopened a case"),
}


def open_case(decision: Decision, title: str, seen: Mapping[int, int]) -> Case:
    """A new case holding these alerts; or, if one of them is refused, no case."""
    with changes.changing():
        case = Case.objects.create(title=title, owner=decision.user)
        Step.objects.create(
            case=case, user=decision.user, what=Message("opened it"), time=market_now()
        )
        record(decision.user, Message("Opened a case"), case, link=case.get_absolute_url())
        decide(replace(decision, action="file", case=case), seen)
    return case


def decide_case(decision: Decision, pk: int, edition: int, title: str = "") -> None:
    with changes.changing():
        case = Case.objects.select_related("owner").get(pk=pk)
        before, what = _standing(case), NOTED
        if decision.action in ("note", "close", "reopen") and not decision.text:
            raise Refused(WRITE_THE_NOTE if decision.action == "note" else WRITE_A_REASON)
        if decision.action != "note":
            if case.edition != edition:
                raise Overtaken(overtaken(Message("case {case}", case=str(pk)), case.steps.all()))
            what = _change(case, decision, title)
            case.edition += 1
            case.save()
        Step.objects.create(
            case=case, user=decision.user, what=what, text=decision.text, time=market_now()
        )
        record(
            decision.user,
            ACTIONS[decision.action],
            case,
            reason=decision.text,
            before=before,
            after=_standing(case),
            link=case.get_absolute_url(),
        )


def _change(case: Case, decision: Decision, title: str) -> str:
    if case.closed and decision.action != "reopen":
        raise Refused(Message("Case {case} is closed.", case=str(case.pk)))
    if not case.closed and decision.action == "reopen":
        raise Refused(Message("Case {case} is not closed.", case=str(case.pk)))
    if decision.action == "rename":
        if not title:
            raise Refused(Message("Write a title first."))
        case.title = title
        return Message("renamed it “{title}”", title=title)
    if decision.action == "assign":
        if decision.assignee is None:
            raise Refused(Message("A case needs an owner."))
        case.owner = decision.assignee
        return Message("assigned it to {who}", who=str(case.owner))
    if decision.action == "reopen":
        case.closed, case.conclusion = False, ""
        return Message("reopened it")
    still_open = case.alerts.exclude(state=State.CLOSED)
    decide(decision, dict(still_open.values_list("pk", "edition")))
    case.closed, case.conclusion = True, decision.text
    return Message("closed it")


def _standing(case: Case) -> dict[str, str]:
    state = Message("Closed") if case.closed else "Open"
    return {
        Message("Title"): case.title,
        Message("Owner"): str(case.owner),
        Message("State"): state,
    }
