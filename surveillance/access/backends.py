from typing import Any

from django.contrib.auth.backends import ModelBackend

from surveillance.access.roles import ADMIN, has_role


class RoleBackend(ModelBackend):
    """Passwords as usual; the admin role holds every model permission, and no other holds any."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return has_role(user_obj, ADMIN)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return has_role(user_obj, ADMIN)
