"""Logging in: with a password, through the provider, or by an admin's link."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views
from django.contrib.auth.models import User
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from surveillance.access import identities, links
from surveillance.access.backends import BY_LINK, BY_PROVIDER, signs_on
from surveillance.access.provider import Provider
from surveillance.access.roles import public, roles_of, user_of
from surveillance.access.signals import sign_on_refused

LINK_SESSION = timedelta(hours=1)

log = logging.getLogger(__name__)


class LoginView(views.LoginView):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        ways = {"passwords": settings.PASSWORDS, "provider": bool(settings.PROVIDER)}
        return super().get_context_data(**kwargs) | ways

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if settings.PASSWORDS:
            return super().post(request, *args, **kwargs)
        messages.error(request, _("Passwords are switched off. Use single sign-on."))
        return self.render_to_response(self.get_context_data(form=None), status=403)


class PasswordChangeView(views.PasswordChangeView):
    template_name = "access/password.html"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not settings.PASSWORDS or (settings.PROVIDER and signs_on(user_of(request))):
            return render(request, self.template_name, {"elsewhere": True})
        return super().dispatch(request, *args, **kwargs)


@public
@require_GET
@never_cache
def sign_on(request: HttpRequest) -> HttpResponse:
    """Reached by a link: the content security policy lets no form lead to another origin."""
    provider = _provider()
    from surveillance.access import oidc  # slow to import, and most sites have no provider

    target = request.GET.get("next", "")
    if not url_has_allowed_host_and_scheme(target, allowed_hosts=None) or target[0] != "/":
        target = settings.LOGIN_REDIRECT_URL
    path = reverse("signed_on")
    callback = settings.PUBLIC_URL + path if settings.PUBLIC_URL else None
    try:
        address = oidc.begin(
            provider, request, callback or request.build_absolute_uri(path), target
        )
    except oidc.Failed as error:
        return _failed(request, error)
    return redirect(address)


@public
@require_GET
@never_cache
def signed_on(request: HttpRequest) -> HttpResponse:
    """Where the provider sends the browser back to."""
    provider = _provider()
    from surveillance.access import oidc

    try:
        claims, target = oidc.finish(provider, request)
    except oidc.Failed as error:
        return _failed(request, error)
    if request.user.is_authenticated:
        auth.logout(request)  # whoever was here before, and whatever follows
    user = identities.user_for(provider, claims)
    if user and roles_of(user):
        _log_in(request, user, BY_PROVIDER, timedelta(hours=provider.hours))
        return redirect(target)
    if user and not user.is_active:
        reason = gettext_noop("This account has been deactivated in Harbourwatch.")
    elif provider.groups_in(claims) is None:
        reason = gettext_noop("The provider did not say which groups this account is in.")
    else:
        reason = gettext_noop("None of this account's groups has a role in Harbourwatch.")
    name = user.get_username() if user else identities.name_in(claims)
    sign_on_refused.send(User, name=name, reason=reason)
    messages.error(request, f"{_(reason)} {_('Ask an admin for access.')}")
    return redirect("login")


@public
@never_cache
@transaction.atomic
def login_link(request: HttpRequest) -> HttpResponse:
    """Only its button spends the link, so that a chat program's preview does not."""
    user = links.admin_with(request.GET.get("key", ""))
    if user is None:
        messages.error(request, _("This link has been used or has expired. Make another."))
        return redirect("login")
    if request.method != "POST":
        return render(request, "access/link.html", {"name": user.get_username()})
    _log_in(request, user, BY_LINK, LINK_SESSION)
    return redirect("admin:index")


def _provider() -> Provider:
    if settings.PROVIDER is None:
        raise Http404(_("Single sign-on is not set up."))
    provider: Provider = settings.PROVIDER
    return provider


def _log_in(request: HttpRequest, user: User, backend: str, lasting: timedelta) -> None:
    auth.login(request, user, backend)
    request.session.set_expiry(timezone.now() + lasting)


def _failed(request: HttpRequest, error: Exception) -> HttpResponse:
    from surveillance.access import oidc

    log.warning("Single sign-on failed. %s", error)
    if isinstance(error, oidc.Unreachable):
        text = _("The sign-on provider is not answering. Try again, or tell an admin.")
    elif request.GET.get("error") == "access_denied":
        text = _("The sign-on provider did not let you in.")
    elif isinstance(error, oidc.Stale):
        text = _("That sign-on was already used, or began in another browser. Try again.")
    else:
        text = _("Single sign-on failed. An admin can find the cause in Harbourwatch's log.")
    messages.error(request, text)
    return redirect("login")
