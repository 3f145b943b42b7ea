"""After an upgrade, brings the open alerts and the rules' open episodes back into agreement."""

from collections.abc import Iterable
from typing import NamedTuple

from surveillance.rules.base import Rule
from surveillance.rules.findings import Finding
from surveillance.rules.messages import Message
from surveillance.rules.runtime.runner import Runner


class OpenAlert(NamedTuple):
    episode: str
    rule: str
    subject: str
    series: str
    account: str


class Handover(NamedTuple):
    findings: list[Finding]
    """Each open episode's figures now: under its alert's name if it has one, else newly raised."""
    ended: dict[str, str]
    """By episode, why an alert does not carry on."""


def hand_over(runner: Runner, alerts: Iterable[OpenAlert], failed: set[str]) -> Handover:
    """The alerts named in `failed` are left alone: their rule has yet to catch up."""
    waiting = {alert.episode: alert for alert in alerts if alert.rule not in failed}
    findings: list[Finding] = []
    ended: dict[str, str] = {}
    for rule in runner.rules.values():
        own = [waiting.pop(name) for name, a in list(waiting.items()) if a.rule in rule.titles]
        pairs = _pairs(rule, own)
        findings += rule.carry_on({episode: alert.episode for episode, alert in pairs.items()})
        kept = {(alert.rule, _subject(rule, alert)) for alert in pairs.values()}
        for alert in set(own) - set(pairs.values()):
            subject = _subject(rule, alert)
            if subject != alert.subject and (alert.rule, subject) in kept:
                ended[alert.episode] = Message(
                    "After an upgrade, this is counted in the alert about {subject}.",
                    subject=subject,
                )
            else:
                ended[alert.episode] = Message(
                    "The rule changed in an upgrade, and no longer finds this."
                )
    for episode in waiting:
        ended[episode] = Message("The rule that raised it was removed in an upgrade.")
    return Handover(findings, ended)


def _subject(rule: Rule, alert: OpenAlert) -> str:
    return rule.subject_now(alert.rule, alert.subject, alert.account)


def _pairs(rule: Rule, alerts: list[OpenAlert]) -> dict[str, OpenAlert]:
    """By open episode, the alert that it continues. The closest likeness is paired first."""
    episodes: dict[tuple[str, str], list[Finding]] = {}
    for finding in rule.open_findings():
        episodes.setdefault((finding.flag.rule, finding.flag.subject), []).append(finding)
    likenesses = [
        (
            (
                finding.episode == alert.episode,
                finding.flag.series == alert.series,
                finding.flag.account == alert.account,
            ),
            finding.episode,
            alert,
        )
        for alert in alerts
        for finding in episodes.get((alert.rule, _subject(rule, alert)), ())
    ]
    pairs: dict[str, OpenAlert] = {}
    taken = set()
    for _, episode, alert in sorted(likenesses, key=lambda each: each[0], reverse=True):
        if episode not in pairs and alert not in taken:
            pairs[episode] = alert
            taken.add(alert)
    return pairs
