"""The ways of logging in. A session lasts only while the way that opened it is allowed."""

from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import User

from surveillance.access.roles import ADMIN, has_role

BY_PROVIDER = f"{__name__}.ProviderBackend"
BY_LINK = f"{__name__}.LinkBackend"


class RoleBackend(ModelBackend):
    """Passwords as usual; the admin role holds every model permission, and no other holds any."""

    def user_can_authenticate(self, user: Any) -> bool:
        # A password would let someone in after the provider had shut them out.
        allowed = settings.PASSWORDS and not (settings.PROVIDER and signs_on(user))
        return bool(allowed) and super().user_can_authenticate(user)

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return has_role(user_obj, ADMIN)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return has_role(user_obj, ADMIN)


class LinkBackend(RoleBackend):
    """Only keeps sessions. Its view decides who gets one."""

    def authenticate(self, *args: Any, **kwargs: Any) -> None:
        return None

    def user_can_authenticate(self, user: Any) -> bool:
        return bool(user.is_active)


class ProviderBackend(LinkBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        return bool(settings.PROVIDER and user.is_active)


def signs_on(user: User) -> bool:
    """Whether the account is the provider's."""
    return hasattr(user, "identity")
