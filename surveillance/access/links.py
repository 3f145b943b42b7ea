"""An admin's way in when the provider is down and passwords are off: a link that works once."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.core import signing

from surveillance.access.roles import ADMIN, has_role

LASTS = timedelta(minutes=10)
_SALT = "surveillance.access.links"


def key_for(user: User) -> str:
    """Any login by this user spends it."""
    return signing.dumps([user.pk, str(user.last_login)], salt=_SALT)


def admin_with(key: str) -> User | None:
    """Call it in the transaction that logs them in, which keeps a second use waiting."""
    try:
        pk, last_login = signing.loads(key, salt=_SALT, max_age=LASTS)
    except signing.BadSignature:
        return None
    user = User.objects.select_for_update().filter(pk=pk).first()
    return user if user and str(user.last_login) == last_login and has_role(user, ADMIN) else None
