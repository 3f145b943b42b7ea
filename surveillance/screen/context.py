"""What base.html needs: the user's roles, the navigation, the theme and the language."""

from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from surveillance.access.roles import ADMIN, COMPLIANCE, EVERYONE, NAMES, roles_of
from surveillance.screen import language

NAVIGATION = (
    (_("Alerts"), "alerts:queue", EVERYONE),
    (_("Cases"), "alerts:cases", EVERYONE),
    (_("Markets"), "markets:board", EVERYONE),
    (_("Makers"), "makers:index", EVERYONE),
    (_("Positions"), "positions:index", EVERYONE),
    (_("Control"), "control:index", EVERYONE),
    (_("Imports"), "imports:index", EVERYONE),
    (_("Health"), "health:index", EVERYONE),
    (_("Audit"), "audit:index", (COMPLIANCE, ADMIN)),
    (_("Admin"), "admin:index", (ADMIN,)),
)


class Link(NamedTuple):
    label: str
    url: str
    current: bool


def _links(request: HttpRequest) -> list[Link]:
    roles = roles_of(request.user)
    shown = [(label, reverse(name)) for label, name, allowed in NAVIGATION if roles & {*allowed}]
    here = max((url for label, url in shown if request.path.startswith(url)), key=len, default="")
    return [Link(str(label), url, url == here) for label, url in shown]


def _role_names(request: HttpRequest) -> str:
    held = roles_of(request.user)
    names = [str(name) for role, name in NAMES.items() if role in held]
    return ", ".join(names) or str(_("none yet"))


def shell(request: HttpRequest) -> dict[str, object]:
    """Context processor. Lazy, because fragments are rendered far more often than pages."""
    if not hasattr(request, "user"):
        return {"page_language": language.of_page}
    theme = request.COOKIES.get("theme")
    return {
        "roles": SimpleLazyObject(lambda: sorted(roles_of(request.user))),
        "role_names": SimpleLazyObject(lambda: _role_names(request)),
        "page_language": language.of_page,
        "phrases": language.for_scripts,
        "navigation": SimpleLazyObject(lambda: _links(request)),
        "theme": theme if theme in ("light", "dark") else "",
    }
