"""People and tokens in the admin."""

from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.forms import CheckboxSelectMultiple
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from surveillance.access import tokens
from surveillance.access.models import Token
from surveillance.access.roles import EVERYONE

# The three groups are fixed, and renaming one would lock its members out.
admin.site.unregister(Group)
admin.site.unregister(User)


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User]):
    list_display = ("username", "first_name", "last_name", "roles", "is_active", "last_login")
    list_filter = ("groups", "is_active")
    filter_horizontal = ()
    readonly_fields = ("last_login", "date_joined")
    fieldsets = (
        (None, {"fields": ("username", "password", "first_name", "last_name", "email")}),
        ("Access", {"fields": ("groups", "is_active", "is_superuser")}),
        ("Dates", {"fields": ("last_login", "date_joined")}),
    )
    add_fieldsets = ((None, {"fields": ("username", "password1", "password2", "groups")}),)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return db_field.formfield(
            queryset=Group.objects.filter(name__in=EVERYONE),
            widget=CheckboxSelectMultiple,
            label="Roles",
            help_text="Officers work alerts and control the market. Compliance signs off reports "
            "and grants waivers and limits. Admins change parameters and people.",
        )

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        """Decisions keep their author: someone who leaves is deactivated."""
        return False

    @admin.display(description="Roles")
    def roles(self, user: User) -> str:
        names = {group.name for group in user.groups.all()}
        return ", ".join(sorted(names | {"admin"} if user.is_superuser else names)) or "none"


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin[Token]):
    list_display = ("name", "owner", "prefix", "created_at", "used_at", "revoked_at")
    list_select_related = ("user",)
    search_fields = ("name", "prefix", "participant", "user__username")
    actions = ("revoke",)

    def has_change_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        vars(obj)["secret"] = tokens.seal(obj)

    def response_add(
        self, request: HttpRequest, obj: Token, post_url_continue: str | None = None
    ) -> HttpResponse:
        # Shown directly: a flash message would put the secret in a cookie or the session table.
        context = self.admin_site.each_context(request) | {"title": "Token issued", "token": obj}
        return TemplateResponse(request, "access/token_issued.html", context)

    @admin.action(description="Revoke the selected tokens", permissions=["add"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        for token in queryset:
            tokens.revoke(token)
        self.message_user(request, "Revoked. Programs using them are refused from now on.")
