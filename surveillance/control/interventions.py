"""Carrying out an intervention: once, now or never, and always into the audit trail."""

from collections.abc import Sequence
from datetime import timedelta
from hashlib import sha256

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models.functions import Now
from django.urls import reverse

from engine.commands import Command
from surveillance.alerts import changes, workflow
from surveillance.alerts.models import Alert, State, Step
from surveillance.audit import trail
from surveillance.control import answers, cancelling
from surveillance.control.models import FAILED, Intervention, Status
from surveillance.journal import inbox
from surveillance.journal.models import market_now
from surveillance.rules.messages import Message, stored

PATIENCE_SECONDS = 5.0
ABANDONED_AFTER = timedelta(seconds=30)
NOT_DONE = Message("Tried to intervene")

_SENDER = "control"


def key_of(user: User, *form: object) -> str:
    return sha256(ascii((user.pk, *form)).encode()).hexdigest()


def repeated(key: str) -> Intervention | None:
    """What came of this form, if it has been sent before and did not fail."""
    earlier = Intervention.objects.exclude(status__in=FAILED).filter(key=key).first()
    return _settle(earlier, PATIENCE_SECONDS) if earlier else None


def carry_out(key: str, commands: Sequence[Command], **fields: object) -> Intervention:
    """`fields` are the Intervention's. Returns with the engine's answer, or with it withdrawn."""
    with transaction.atomic():
        standing = Intervention.objects.exclude(status__in=FAILED)
        fields |= {"time": market_now(), "wording": stored({"subject": fields["subject"]})}
        intervention, new = standing.get_or_create(fields, key=key)
        if new:
            inbox.send(commands, _SENDER, str(intervention.pk), within=PATIENCE_SECONDS)
    return _settle(intervention, PATIENCE_SECONDS)


def settle_abandoned() -> None:
    """Record the answers that a web process did not live to hear."""
    waiting = Intervention.objects.filter(status=Status.WAITING)
    for intervention in waiting.filter(created_at__lt=Now() - ABANDONED_AFTER):
        _settle(intervention, 0)


def _settle(intervention: Intervention, seconds: float) -> Intervention:
    if intervention.status != Status.WAITING:
        return intervention
    _hear(intervention, seconds)
    intervention.wording |= stored({"answer": intervention.answer})
    heard = ("status", "answer", "wording", "time", "position")
    answer = {name: getattr(intervention, name) for name in heard}
    with changes.changing():
        # Two requests may have waited for the one answer. The first records it.
        if Intervention.objects.filter(pk=intervention.pk, status=Status.WAITING).update(**answer):
            _audit(intervention)
            if intervention.alert_id:
                _tell_alert(Alert.objects.get(pk=intervention.alert_id), intervention)
    return intervention


def _hear(intervention: Intervention, seconds: float) -> None:
    intervention.status, intervention.answer = Status.WITHDRAWN, answers.NO_ENGINE
    instruction = inbox.find(_SENDER, str(intervention.pk))
    try:
        outcomes = inbox.conclude(instruction, seconds) if instruction else None
    except inbox.EngineFault:
        intervention.status, intervention.answer = Status.REFUSED, answers.FAULT
        return
    if instruction and outcomes:
        commands = inbox.commands_of(instruction)
        intervention.status, intervention.answer = answers.read(commands, outcomes)
        intervention.time, intervention.position = outcomes[0].time, outcomes[0].position


def _audit(intervention: Intervention) -> None:
    failed, alert = intervention.status in FAILED, intervention.alert
    trail.record(
        intervention.user,
        NOT_DONE if failed else intervention.audited,
        f"{intervention.asked}: {intervention.subject}" if failed else intervention.subject,
        reason=intervention.reason,
        after={
            Message("Outcome"): intervention.get_status_display(),
            Message("Answer"): intervention.answer,
            Message("Command in the journal"): intervention.position,
        },
        link=alert.get_absolute_url() if alert else reverse("control:index"),
    )


def _tell_alert(alert: Alert, intervention: Intervention) -> None:
    user = intervention.user
    done = intervention.status == Status.DONE
    target, subject = cancelling.of(alert), intervention.as_message("subject")
    Step.objects.create(
        alert=alert,
        user=user,
        what=target.step(subject, done) if target else intervention.asked,
        text=intervention.reason if done else f"{intervention.reason}\n{intervention.answer}",
        time=intervention.time,
    )
    if alert.state == State.NEW:
        workflow.decide(workflow.Decision(user, "acknowledge"), {alert.pk: alert.edition})
    else:
        changes.publish([changes.describe(alert)])
