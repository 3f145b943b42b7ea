"""What base.html needs: the user's roles, the navigation and the theme."""

from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from surveillance.access.roles import ADMIN, COMPLIANCE, EVERYONE, roles_of

NAVIGATION = (
    ("Alerts", "alerts:queue", EVERYONE),
    ("Cases", "alerts:cases", EVERYONE),
    ("Markets", "markets:board", EVERYONE),
    ("Makers", "makers:index", EVERYONE),
    ("Positions", "positions:index", EVERYONE),
    ("Control", "control:index", EVERYONE),
    ("Imports", "imports:index", EVERYONE),
    ("Health", "health:index", EVERYONE),
    ("Audit", "audit:index", (COMPLIANCE, ADMIN)),
    ("Admin", "admin:index", (ADMIN,)),
)


class Link(NamedTuple):
    label: str
    url: str
    current: bool


def _links(request: HttpRequest) -> list[Link]:
    roles = roles_of(request.user)
    shown = [(label, reverse(name)) for label, name, allowed in NAVIGATION if roles & {*allowed}]
    here = max((url for _, url in shown if request.path.startswith(url)), key=len, default="")
    return [Link(label, url, url == here) for label, url in shown]


def shell(request: HttpRequest) -> dict[str, object]:
    """Context processor. Lazy, because fragments are rendered far more often than pages."""
    if not hasattr(request, "user"):
        return {}
    theme = request.COOKIES.get("theme")
    return {
        "roles": SimpleLazyObject(lambda: sorted(roles_of(request.user))),
        "navigation": SimpleLazyObject(lambda: _links(request)),
        "theme": theme if theme in ("light", "dark") else "",
    }
