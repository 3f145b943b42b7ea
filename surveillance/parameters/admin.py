"""The versions, which can be read and searched but never changed."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.html import format_html_join
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from surveillance.parameters import differences
from surveillance.parameters.models import Draft
from surveillance.parameters.views.common import admin_page, today
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from surveillance.screen.formats import hk_date, hk_datetime
from surveillance.screen.language import told
from surveillance.screen.paging import paginate

_CHANGES_LISTED = 3


@admin.register(Revision)
class RevisionAdmin(admin.ModelAdmin[Revision]):
    list_display = ("version", "takes_effect", "what_changed", "why", "who", "saved")
    list_per_page = 25
    ordering = ("-number",)
    search_fields = ("reason", "source", "author", "changes_json")
    search_help_text = _("By reason, author, file, product or account.")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Revision | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Revision | None = None) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Revision]:
        revisions.rulebook()  # stores the shipped one, on a new site
        return super().get_queryset(request).defer("changes_json")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": _("Versions")})

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if request.method == "POST":
            raise PermissionDenied(_("A version is never changed. Save a new one."))
        version = self.get_object(request, object_id)
        if version is None:
            raise Http404
        return admin_page(
            request,
            "parameters/version.html",
            told(version.name),
            version=version,
            draft=Draft.objects.filter(version=version).first(),
            page=paginate(request, differences.made_by(version), 200),
        )

    @admin.display(description=_("Version"), ordering="number")
    def version(self, version: Revision) -> str:
        return told(version.name)

    @admin.display(description=_("Takes effect"), ordering="effective")
    def takes_effect(self, version: Revision) -> str:
        if version.effective is None:
            return str(_("Every day"))
        day = hk_date(version.effective)
        return _("{day} (scheduled)").format(day=day) if version.effective > today() else day

    @admin.display(description=_("What changed"))
    def what_changed(self, version: Revision) -> str:
        changes = differences.made_by(version)
        lines = [
            Truncator(
                str(change)
                if change.column
                else _("{subject} added").format(subject=change.subject)
            ).chars(130)
            for change in changes[:_CHANGES_LISTED]
        ]
        if more := changes[_CHANGES_LISTED:]:
            lines.append(_("and {count} more").format(count=f"{len(more):,}"))
        return format_html_join(
            "", "<div>{}</div>", ([line] for line in lines or [str(_("Nothing"))])
        )

    @admin.display(description=_("Why"))
    def why(self, version: Revision) -> str:
        return version.reason or version.source

    @admin.display(description=_("Who"), ordering="author")
    def who(self, version: Revision) -> str:
        return version.author or str(_("The system"))

    @admin.display(description=_("Saved"), ordering="created_at")
    def saved(self, version: Revision) -> str:
        return hk_datetime(version.created_at)
