"""Alerts for tests of the desk, put through the real store."""

from itertools import count

from engine.clock import at
from surveillance.alerts.models import Alert
from surveillance.alerts.store import store_findings
from surveillance.journal.models import Feed, Partition
from surveillance.rules.findings import Finding, Flag
from tests.flow import MONDAY, Flow

_episodes = count(1)


def finding(episode=None, change="raised", **fields):
    flag = {
        "rule": "vcm_trigger",
        "subject": "HSIG7",
        "severity": "high",
        "summary": "HSIG7 would have traded outside its limits.",
        "clause": "VCM circular, Attachment 1",
        "evidence": {},
    } | {name: fields.pop(name) for name in Flag.__struct_fields__ if name in fields}
    fields = {"time": at(MONDAY, "10:00"), "product": flag.get("product", "HSI"), **fields}
    return Finding(
        episode=episode or f"test-{next(_episodes)}",
        change=change,
        flag=Flag(**flag),
        position=1,
        version=1,
        **{"active": change != "cleared", **fields},
    )


def partition(kind="live"):
    feed, _ = Feed.objects.get_or_create(kind=kind, defaults={"name": f"{kind}.csv"})
    return Partition.objects.get_or_create(feed=feed, family="HSI")[0]


def alert(episode=None, change="raised", kind="live", **fields):
    """Raises an alert, or changes the one with this episode."""
    found = finding(episode, change, **fields)
    store_findings(partition(kind), [found])
    return Alert.objects.get(episode=found.episode)


def decide(client, action, *alerts, **fields):
    """As the page does: with each alert's edition as it was when the object was read."""
    seen = [f"{each.pk}:{each.edition}" for each in alerts]
    return client.post("/alerts/decide/", {"action": action, "alert": seen, **fields})


def wrong_order_flow():
    """HSIG7 would open at 23,000, but the order "fat" lifts it to 24,000."""
    flow = Flow('[previous_close]\nHSIG7 = "23000"\n[accounts.C9]\nparticipant = "ABC"')
    flow.order("08:46", "buy", 10, 23000)
    flow.order("08:47", "sell", 10, 23000)
    flow.order("08:48", "sell", 50, 24000)
    flow.order("09:02", "buy", 60, 24000, "C9", order_id="fat")
    return flow
