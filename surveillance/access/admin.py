"""People and tokens in the admin."""

from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.forms import CheckboxSelectMultiple
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from surveillance.access import tokens
from surveillance.access.backends import signs_on
from surveillance.access.models import Token
from surveillance.access.roles import ADMIN, EVERYONE, NAMES

# The three groups are fixed, and renaming one would lock its members out.
admin.site.unregister(Group)
admin.site.unregister(User)


class RoleFilter(admin.RelatedFieldListFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.title = _("role")
        self.lookup_choices = [(pk, NAMES.get(str(name), name)) for pk, name in self.lookup_choices]


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User]):
    list_display = (
        "username",
        "first_name",
        "last_name",
        "roles",
        "logs_in",
        "is_active",
        "last_login",
    )
    list_filter = (("groups", RoleFilter), "is_active")
    filter_horizontal = ()
    readonly_fields = ("last_login", "date_joined")
    fieldsets = (
        (None, {"fields": ("username", "password", "first_name", "last_name", "email")}),
        (_("Access"), {"fields": ("groups", "is_active", "is_superuser")}),
        (_("Dates"), {"fields": ("last_login", "date_joined")}),
    )
    # The provider would undo any other change at their next login.
    providers_fieldsets = (
        (None, {"fields": ("username", "logs_in", "first_name", "last_name", "email")}),
        (_("Access"), {"fields": ("roles", "is_active")}),
        fieldsets[-1],
    )
    add_fieldsets = ((None, {"fields": ("username", "password1", "password2", "groups")}),)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).select_related("identity").prefetch_related("groups")

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        if _is_providers(obj):
            return self.providers_fieldsets
        return super().get_fieldsets(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> Any:
        theirs = ("logs_in", "first_name", "last_name", "email", "roles")
        return self.readonly_fields + (theirs if _is_providers(obj) else ())

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = db_field.formfield(
            queryset=Group.objects.filter(name__in=EVERYONE),
            widget=CheckboxSelectMultiple,
            label=_("Roles"),
            help_text=_(
                "Officers work alerts and control the market. Compliance signs off reports "
                "and grants waivers and limits. Admins change parameters and people."
            ),
        )
        field.label_from_instance = lambda group: NAMES[group.name]
        return field

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        """Decisions keep their author: someone who leaves is deactivated."""
        return False

    @admin.display(description=_("Roles"))
    def roles(self, user: User) -> str:
        held = {group.name for group in user.groups.all()} | (
            {ADMIN} if user.is_superuser else set()
        )
        return ", ".join(str(name) for role, name in NAMES.items() if role in held) or str(
            _("none")
        )

    @admin.display(description=_("Logs in with"))
    def logs_in(self, user: User) -> str:
        return str(_("Single sign-on") if _is_providers(user) else _("Password"))


def _is_providers(user: User | None) -> bool:
    return bool(settings.PROVIDER and user and signs_on(user))


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin[Token]):
    list_display = ("name", "owner", "prefix", "created_at", "used_at", "revoked_at")
    list_select_related = ("user",)
    search_fields = ("name", "prefix", "participant", "user__username")
    actions = ("revoke",)

    @admin.display(description=_("Owner"))
    def owner(self, token: Token) -> str:
        return token.owner if token.user else _("participant {code}").format(code=token.participant)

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
        context = self.admin_site.each_context(request)
        context |= {"title": _("Token issued"), "token": obj, "owner": self.owner(obj)}
        return TemplateResponse(request, "access/token_issued.html", context)

    @admin.action(description=_("Revoke the selected tokens"), permissions=["add"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        for token in queryset:
            tokens.revoke(token)
        self.message_user(request, _("Revoked. Programs using them are refused from now on."))
