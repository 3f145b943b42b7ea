"""What happens to a partition's open alerts when other code takes over its judging."""

from surveillance.alerts import changes
from surveillance.alerts.models import Alert, Step
from surveillance.alerts.store import store_findings
from surveillance.alerts.workflow import NOTED
from surveillance.journal import releases
from surveillance.journal.models import Partition
from surveillance.pipeline.judging import Judging, every_rule, rules_code
from surveillance.pipeline.stores import store_records
from surveillance.rules.findings import SEVERITIES, Finding, Flag
from surveillance.rules.runtime.handover import OpenAlert, hand_over
from surveillance.rules.view import View


def is_due(judging: Judging) -> bool:
    """Also for rules that resumed from before the last upgrade, whose episodes may be misnamed."""
    last = judging.releases[-1] if judging.releases else None
    behind = last is not None and last.position > judging.place.position
    return behind or judging.runner.introduced or releases.is_new(last, rules_code())


def take_over(partition: Partition, judging: Judging, failed: set[str]) -> None:
    """Call it in the cursor's transaction, with the rules exactly at the cursor."""
    judging.start_new_rules()
    runner, view = judging.runner, judging.runner.view
    failed = failed | runner.failures.keys()
    owed = {name for rule in every_rule() if rule.name in failed for name in rule.titles}
    with changes.changing():
        alerts = {
            each.episode: each for each in Alert.objects.filter(partition=partition, active=True)
        }
        listed = [
            OpenAlert(a.episode, a.rule, a.subject, a.series, a.account, a.case_id is not None)
            for a in alerts.values()
        ]
        findings, ended, merged = hand_over(runner, listed, owed)
        for episode, heir in merged.items():
            _pass_on_notes(alerts[episode], alerts[heir])
        news = []
        for finding in findings:
            alert = alerts.get(finding.episode)
            if alert is not None and alert.subject != finding.flag.subject:
                Alert.objects.filter(pk=alert.pk).update(subject=finding.flag.subject)
            if alert is None or _shown(_flag(alert)) != _shown(finding.flag):
                news.append(finding)
        endings = [_ending(alerts[episode], why, view) for episode, why in ended.items()]
        store_findings(partition, [*endings, *news])
    before = judging.releases[-1].code if judging.releases else {}
    for name, rule in runner.rules.items():
        if name in before and name not in failed and before[name] != rules_code()[name]:
            rule.restate()
            store_records(partition, rule.take_output().records)
    releases.record(judging.chain, rules_code(), view.position, view.now)


def _pass_on_notes(alert: Alert, heir: Alert) -> None:
    written = alert.steps.exclude(user=None).exclude(text="").order_by("pk")
    Step.objects.bulk_create(
        Step(alert=heir, user=s.user, what=NOTED, text=s.text, time=s.time, created_at=s.created_at)
        for s in written
    )


def _flag(alert: Alert) -> Flag:
    return Flag(
        rule=alert.rule,
        subject=alert.subject,
        severity=SEVERITIES[alert.rank],
        summary=alert.as_messages("summary"),
        clause=alert.as_messages("clause"),
        evidence=alert.evidence,
        facts=alert.as_messages("facts"),
        deadline=alert.deadline,
    )


def _shown(flag: Flag) -> tuple[object, ...]:
    return flag.subject, flag.severity, flag.summary, flag.evidence, flag.deadline


def _ending(alert: Alert, why: str, view: View) -> Finding:
    return Finding(
        episode=alert.episode,
        change="cleared",
        flag=_flag(alert),
        time=view.now,
        position=view.position,
        version=alert.version,
        active=False,
        ending=why,
    )
