"""The three roles, and the decorators by which every view declares who may use it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast
from urllib.parse import unquote, urlsplit

from django.contrib.auth.models import AnonymousUser, Group, User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import Resolver404, resolve
from django.utils.translation import gettext_lazy as _

OFFICER = "officer"
COMPLIANCE = "compliance"
ADMIN = "admin"
EVERYONE = (OFFICER, COMPLIANCE, ADMIN)
ANONYMOUS = "anonymous"
TOKEN = "token"  # declared by a view that takes a token and no session

NAMES = {ADMIN: _("admin"), COMPLIANCE: _("compliance"), OFFICER: _("officer")}
_PLURALS = {OFFICER: _("surveillance officers"), COMPLIANCE: _("compliance"), ADMIN: _("admins")}

P = ParamSpec("P")
V = TypeVar("V", bound=Callable[..., Any])
View = Callable[Concatenate[HttpRequest, P], HttpResponseBase]


def roles_of(user: User | AnonymousUser) -> frozenset[str]:
    """A superuser is an admin and no more: nobody decides alerts without being an officer."""
    if not user.is_active:
        return frozenset()
    known: frozenset[str] | None = vars(user).get("_roles")
    if known is None:
        names = set(user.groups.filter(name__in=EVERYONE).values_list("name", flat=True))
        known = vars(user)["_roles"] = frozenset(names | {ADMIN} if user.is_superuser else names)
    return known


def has_role(user: User | AnonymousUser, *roles: str) -> bool:
    return not roles_of(user).isdisjoint(roles)


def may_open(user: User | AnonymousUser, address: str) -> bool:
    """Whether a stored link leads to a page that admits this user."""
    try:
        route = resolve(unquote(urlsplit(address).path))
    except Resolver404:
        return False
    if route.app_name == "admin":  # its site guards these views, so they declare nothing
        return has_role(user, ADMIN)
    return has_role(user, *getattr(route.func, "roles", ()))


def grant(user: User, role: str) -> None:
    if role not in EVERYONE:
        raise ValueError(f"{role!r} is not a role: choose from {', '.join(EVERYONE)}")
    user.groups.add(Group.objects.get_or_create(name=role)[0])
    vars(user).pop("_roles", None)


def user_of(request: HttpRequest) -> User:
    """The user behind a view guarded by `allow`."""
    return cast(User, request.user)


def refusal(request: HttpRequest, *roles: str) -> HttpResponse | None:
    """Send a stranger to log in, raise for the wrong role, and return None for the right one."""
    if not request.user.is_authenticated:
        if "HX-Request" in request.headers:
            # A redirect would swap the login form into the middle of the page.
            return HttpResponse(status=401)
        return redirect_to_login(request.get_full_path())
    if not roles_of(request.user):
        raise PermissionDenied(
            str(_("Your account has no role yet. Ask an admin to give you one."))
        )
    if not has_role(request.user, *roles):
        one, two = _("This is for {0} only."), _("This is for {0} and {1} only.")
        raise PermissionDenied((two if roles[1:] else one).format(*map(_PLURALS.get, roles)))
    return None


def allow(*roles: str) -> Callable[[View[P]], View[P]]:
    """Open a view to these roles only. Put it outermost, so that it is checked first."""
    if not roles or not set(roles) <= set(EVERYONE):
        raise ValueError(f"allow() takes one or more of {EVERYONE}, not {roles}")

    def decorate(view: View[P]) -> View[P]:
        @wraps(view)
        def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
            return refusal(request, *roles) or view(request, *args, **kwargs)

        return declare(guarded, *roles)

    return decorate


def declare(view: V, *roles: str) -> V:
    """State the roles of a view that checks them itself."""
    # LoginRequiredMiddleware stays as the net under any view that forgot to declare.
    vars(view).update(roles=frozenset(roles), login_required=False)
    return view


def public(view: V) -> V:
    """Mark a view as open to anyone, on purpose."""
    return declare(view, ANONYMOUS, *EVERYONE)
