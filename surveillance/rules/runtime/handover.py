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
    in_a_case: bool = False


class Handover(NamedTuple):
    findings: list[Finding]
    """Each open episode's figures now: under its alert's name if it has one, else newly raised."""
    ended: dict[str, str]
    """By episode, why an alert does not carry on."""
    merged: dict[str, str]
    """For each of those that is now counted in another alert, the episode of that one."""


def hand_over(runner: Runner, alerts: Iterable[OpenAlert], failed: set[str]) -> Handover:
    """The alerts named in `failed` are left alone: their rule has yet to catch up."""
    waiting = {alert.episode: alert for alert in alerts if alert.rule not in failed}
    findings: list[Finding] = []
    ended: dict[str, str] = {}
    merged: dict[str, str] = {}
    for rule in runner.rules.values():
        own = [waiting.pop(name) for name, a in list(waiting.items()) if a.rule in rule.titles]
        pairs = _pairs(rule, own)
        findings += rule.carry_on({episode: alert.episode for episode, alert in pairs.items()})
        kept = set(pairs.values())
        for alert in (each for each in own if each not in kept):
            subject = _subject(rule, alert)
            if heir := _heir(rule, alert, pairs.values()):
                merged[alert.episode] = heir.episode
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
    return Handover(findings, ended, merged)


def _subject(rule: Rule, alert: OpenAlert) -> str:
    return rule.subject_now(alert.rule, alert.subject, alert.account)


def _heir(rule: Rule, alert: OpenAlert, kept: Iterable[OpenAlert]) -> OpenAlert | None:
    """The alert that carries on, where two subjects have become one."""
    now = alert.rule, _subject(rule, alert)
    heirs = [a for a in kept if a.subject != alert.subject and (a.rule, _subject(rule, a)) == now]
    return max(heirs, key=lambda heir: heir.series == alert.series, default=None)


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
                alert.in_a_case,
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
