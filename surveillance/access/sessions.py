"""Whether sessions still stand, for connections that outlive the request that opened them."""

from collections.abc import Collection

from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db.models import Q
from django.utils import timezone

from surveillance.access.roles import EVERYONE


def in_force(keys: Collection[str]) -> set[str]:
    """Those of `keys` that a page would accept now, in two queries however many there are."""
    stored = Session.objects.filter(session_key__in=keys, expire_date__gt=timezone.now())
    sessions = {session.session_key: session.get_decoded() for session in stored}
    users = User.objects.filter(
        Q(groups__name__in=EVERYONE) | Q(is_superuser=True),
        pk__in={data[SESSION_KEY] for data in sessions.values() if SESSION_KEY in data},
        is_active=True,
    ).only("password")
    # A new password changes the hash, which is how Django ends a user's other sessions.
    valid = {(str(user.pk), user.get_session_auth_hash()) for user in users}
    return {
        key
        for key, data in sessions.items()
        if (data.get(SESSION_KEY), data.get(HASH_SESSION_KEY)) in valid
    }
