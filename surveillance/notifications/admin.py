"""The routes in the admin, and their test button."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from surveillance.access.roles import user_of
from surveillance.notifications import courier, routes
from surveillance.notifications.forms import RouteForm, rule_names
from surveillance.notifications.models import Route
from surveillance.screen.formats import duration, hk_datetime, words
from surveillance.screen.language import said

_RULES_NAMED = 3


@admin.register(Route)
class RouteAdmin(admin.ModelAdmin[Route]):
    form = RouteForm
    actions = None
    list_display = ("name", "destination", "which", "after", "standing", "test")
    fieldsets = (
        (None, {"fields": ("name", "active")}),
        (_("Who is told"), {"fields": ("recipients", "webhook", "language")}),
        (_("When"), {"fields": ("delay", "even_if_cleared")}),
        (_("Of which alerts"), {"fields": ("severities", "rules")}),
    )

    class Media:
        css = {"all": ("notifications/routes.css",)}

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_POST(self.test_view))
        return [path("<int:pk>/test/", view, name="notifications_route_test"), *super().get_urls()]

    def save_model(self, request: HttpRequest, obj: Route, form: Any, change: bool) -> None:
        routes.save(obj, user_of(request))

    def delete_model(self, request: HttpRequest, obj: Route) -> None:
        routes.delete(obj, user_of(request))

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """What is waiting goes with it, and is not worth listing."""
        return [str(route) for route in objs], {}, set(), []

    def test_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        route = get_object_or_404(Route, pk=pk)
        if cause := courier.send_a_test(route, request.user.get_username()):
            failed = _("The test of “{route}” failed. {cause}")
            messages.error(request, failed.format(route=route, cause=said(cause)))
        else:
            sent = _("A test was sent by “{route}”. Check that it has arrived.")
            messages.success(request, sent.format(route=route))
        return redirect("admin:notifications_route_changelist")

    @admin.display(description=_("Sent to"))
    def destination(self, route: Route) -> str:
        return ", ".join(route.recipients) or said(route.service)

    @admin.display(description=_("Alerts"))
    def which(self, route: Route) -> str:
        names = rule_names()
        rules = "; ".join(names.get(rule, rule) for rule in route.rules) or _("Every rule")
        if len(route.rules) > _RULES_NAMED:
            rules = _("{count} of the rules").format(count=len(route.rules))
        return format_html("{}<br>{}", ", ".join(map(words, route.severities)), rules)

    @admin.display(description=_("Unacknowledged for"))
    def after(self, route: Route) -> str:
        return duration(route.delay)

    @admin.display(description=_("State"))
    def standing(self, route: Route) -> str:
        if not route.active:
            return str(_("Switched off"))
        if route.cause:
            failing = _("Failing. {cause}").format(cause=said(route.cause))
            return format_html('<strong class="failing">{}</strong>', failing)
        if route.sent_at:
            return _("Last sent {time}").format(time=hk_datetime(route.sent_at))
        return str(_("No alert sent yet"))

    @admin.display(description=_("Test"))
    def test(self, route: Route) -> str:
        address = reverse("admin:notifications_route_test", args=[route.pk])
        button = '<button class="button" formaction="{}">{}</button>'
        return format_html(button, address, _("Send a test"))
