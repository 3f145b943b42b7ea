"""What a notification says, in the language that is active."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import uuid4

from django.conf import settings
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from engine.clock import SECOND
from surveillance.alerts import changes
from surveillance.alerts.models import Alert, title_of
from surveillance.screen.formats import duration, hk_datetime, hk_time, words
from surveillance.screen.language import said

MOST_LISTED = 8  # in Chinese too, this is within the 28 KB that Teams takes
MOST_DESCRIBED = 100


class Paragraph(NamedTuple):
    lines: list[str]
    path: str


@dataclass(frozen=True)
class Notification:
    key: str
    title: str
    severity: str
    paragraphs: list[Paragraph]
    count: int = 0
    alerts: list[dict[str, Any]] = field(default_factory=list)
    """For programs."""

    def text(self, safe: Callable[[str], str] = str, end: str = "\n", link: str = "{0}") -> str:
        """`safe` is given all but our own links, since any of it may hold users' text."""
        written = []
        for lines, path in self.paragraphs:
            links = [link.format(settings.SITE_URL + path)] if settings.SITE_URL else []
            written.append(end.join([*map(safe, lines), *links]))
        return "\n\n".join(written)


def about(key: str, alerts: Sequence[Alert]) -> Notification:
    """The most urgent alert comes first."""
    first, rest = alerts[0], alerts[MOST_LISTED:]
    title = _heading(first)
    if len(alerts) > 1:
        title = _("{count:,} alerts are waiting. {first}").format(count=len(alerts), first=title)
    if any(alert.feed and alert.feed.simulated for alert in alerts):
        title = _("(Simulated) {title}").format(title=title)
    paragraphs = [_paragraph(alert) for alert in alerts[:MOST_LISTED]]
    if rest:
        counts = Counter(alert.rule for alert in rest).most_common()
        by_rule = "; ".join(f"{said(title_of(rule))} × {count:,}" for rule, count in counts)
        line = _("And {count:,} more: {rules}").format(count=len(rest), rules=by_rule)
        paragraphs.append(Paragraph([_line(line, 400)], reverse("alerts:queue")))
    described = [changes.describe(alert) | _link(alert) for alert in alerts[:MOST_DESCRIBED]]
    return Notification(
        key, f"Harbourwatch: {title}", first.severity, paragraphs, len(alerts), described
    )


def of_test(route: str, user: str) -> Notification:
    line = _("{user} is testing the route “{route}”. Nothing is wrong.").format(
        user=user, route=route
    )
    paragraph = Paragraph([_line(line, 400)], reverse("alerts:queue"))
    return Notification(uuid4().hex, f"Harbourwatch: {_('This is a test')}", "info", [paragraph])


def _heading(alert: Alert) -> str:
    parts = {"severity": words(alert.severity), "title": said(alert.title)}
    return _("{severity}: {title}, {subject}").format(subject=_line(alert.subject, 60), **parts)


def _paragraph(alert: Alert) -> Paragraph:
    raised = _("Alert {number}, raised at {time} in Hong Kong.")
    lines = [
        _heading(alert),
        _line(alert.shown["summary"], 300),
        raised.format(number=alert.pk, time=hk_datetime(alert.time)),
    ]
    if alert.feed and alert.feed.stands_apart:
        lines.append(_("Source: {name}").format(name=_line(alert.feed.name, 60)))
    if alert.active and alert.deadline and alert.feed:
        left, until = (alert.deadline - alert.feed.now()) // SECOND, hk_time(alert.deadline)
        if left > 0:
            lines.insert(1, _("{left} left, until {time}.").format(left=duration(left), time=until))
    elif ending := alert.shown["ending"]:
        lines.append(_("It has since cleared. {ending}").format(ending=_line(ending, 100)))
    return Paragraph(lines, alert.get_absolute_url())


def _link(alert: Alert) -> dict[str, str]:
    return {"url": settings.SITE_URL + alert.get_absolute_url()}


def _line(text: str, longest: int) -> str:
    """Users' text cannot begin a line, or a mail header, of its own."""
    printable = "".join(each if each.isprintable() else " " for each in text)
    return Truncator(" ".join(printable.split())).chars(longest)
