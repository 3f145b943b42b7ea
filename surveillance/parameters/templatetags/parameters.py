"""The admin's menu and home page."""

from typing import Any, NamedTuple

from django import template
from django.urls import reverse
from django.utils.translation import gettext as _

from engine import amendments
from surveillance.parameters import differences
from surveillance.parameters.models import Draft
from surveillance.parameters.tables import EDITABLE
from surveillance.parameters.views.common import today
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from surveillance.rules.messages import Message
from surveillance.screen.language import said

register = template.Library()

_PAGES = {
    Message("Changes"): (
        (
            Message("Drafts"),
            "parameters:drafts",
            Message("Changes to review, try on past days and save."),
        ),
        (
            Message("Versions"),
            "admin:reference_revision_changelist",
            Message("What was changed, by whom and why."),
        ),
        (
            Message("Load a file"),
            "parameters:load",
            Message("A market file, the amendments or an account list."),
        ),
        (
            Message("Alerts by rule"),
            "trials:rules",
            Message("How many each raised, and how they were closed."),
        ),
    ),
    Message("People"): (
        (
            Message("Notifications"),
            "admin:notifications_route_changelist",
            Message("Who is told of alerts, by e-mail or a webhook."),
        ),
        (
            Message("Users"),
            "admin:auth_user_changelist",
            Message("Who can log in, and in which role."),
        ),
        (
            Message("API tokens"),
            "admin:access_token_changelist",
            Message("For the read API and the order API."),
        ),
        (
            Message("Lock-outs"),
            "admin:axes_accessattempt_changelist",
            Message("Delete one to let the user back in."),
        ),
    ),
}


class Link(NamedTuple):
    title: str
    address: str
    purpose: str


@register.simple_tag
def admin_menu() -> list[tuple[str, list[Link]]]:
    tables = [
        Link(said(table.title), table.address, said(table.purpose)) for table in EDITABLE.values()
    ]
    others = [
        (
            said(heading),
            [Link(said(title), reverse(name), said(purpose)) for title, name, purpose in pages],
        )
        for heading, pages in _PAGES.items()
    ]
    return [(_("Parameters"), tables), *others]


@register.inclusion_tag("parameters/standing.html")
def standing() -> dict[str, Any]:
    """What is waiting, what is coming and what was done last."""
    day, book = today(), revisions.rulebook()
    return {
        "today": day,
        "amendments": [
            (each.effective, amendments.summary(each)) for each in amendments.not_loaded(book, day)
        ],
        "changes": differences.scheduled(book, day),
        "drafts": Draft.objects.filter(state=Draft.State.OPEN).defer("layers_json")[:10],
        "versions": Revision.objects.defer("changes_json").order_by("-number")[:5],
    }
