"""Django's admin site, entered by role rather than by the staff flag."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from surveillance.access.roles import ADMIN, refusal


class AdminSite(admin.AdminSite):
    site_header = _("Harbourwatch admin")
    site_title = "Harbourwatch"
    index_title = _("Parameters and people")

    def has_permission(self, request: HttpRequest) -> bool:
        """Strangers are sent to log in; someone in another role is told why not."""
        if not request.user.is_authenticated:
            return False
        return refusal(request, ADMIN) is None

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """There is one login form, so there is one lock-out."""
        target = request.GET.get("next", "")
        if not url_has_allowed_host_and_scheme(target, allowed_hosts=None):
            target = reverse("admin:index")
        return redirect(target) if self.has_permission(request) else redirect_to_login(target)
