"""Tells the desk when a release would have decided the past otherwise than the journal says."""

from surveillance.alerts import changes
from surveillance.alerts.store import store_findings
from surveillance.journal.models import Difference, market_now
from surveillance.rules.findings import Finding, Flag
from surveillance.rules.messages import Message


def report() -> None:
    """One alert for each feed and release, however long its rebuild goes on finding more."""
    news = Difference.objects.filter(reported=False)
    if not news.exists():
        return
    with changes.changing():
        found = list(news.values_list("pk", "feed", "version"))
        store_findings(None, [_finding(*each) for each in sorted({row[1:] for row in found})])
        Difference.objects.filter(pk__in=[row[0] for row in found]).update(reported=True)


def _finding(feed: int, version: str) -> Finding:
    every = Difference.objects.filter(feed=feed, version=version).order_by("position")
    first, count = every.select_related("feed")[0], every.count()
    flag = Flag(
        rule="history_differs",
        subject=first.feed.name,
        severity="warning",
        summary=Message(
            "Release {version} would have answered some past orders differently. "
            "The books, trades and positions stay as the journal recorded them.",
            version=version,
        ),
        clause=Message("Harbourwatch's own health checks"),
        evidence={"version": version, "differences": count, "first": first.text},
        facts=(
            (Message("First difference"), first.text),
            (Message("Parts of the journal that differ"), f"{count:,}"),
            (
                Message("What to do"),
                Message("Nothing needs mending. Check that the release was meant to change this."),
            ),
        ),
    )
    return Finding(
        episode=f"history_differs:{feed}:{version}",
        change="raised",
        flag=flag,
        time=market_now(),
        position=0,
        version=0,
        active=False,
    )
