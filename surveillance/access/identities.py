"""Turns what a provider vouches for into a user with roles."""

import re
from collections.abc import Mapping
from itertools import count
from typing import Any

from django.contrib.auth.models import User
from django.db import connection, transaction

from surveillance.access import roles
from surveillance.access.models import Identity
from surveillance.access.provider import Provider

_LOCK = 0x48570011
_DETAILS = {"first_name": "given_name", "last_name": "family_name", "email": "email"}


@transaction.atomic
def user_for(provider: Provider, claims: Mapping[str, Any]) -> User | None:
    """With exactly the roles that their groups now give. A stranger with none gets no account.

    Only the issuer and the subject say who someone is: people can often choose their own name and
    address at a provider.
    """
    with connection.cursor() as cursor:  # two first logins may want the same name
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
    who = {"issuer": provider.issuer, "subject": claims["sub"]}
    identity, given = Identity.objects.filter(**who).first(), provider.roles_for(claims)
    if identity is None and not given:
        return None
    user = identity.user if identity else User(username=_free(name_in(claims)))
    if identity is None:
        user.set_unusable_password()
    for field, claim in _DETAILS.items():
        setattr(user, field, _text(claims, claim)[:150])
    user.is_superuser = False
    user.save()
    if identity is None:
        Identity.objects.create(user=user, **who)
    user.groups.remove(*user.groups.exclude(name__in=given))
    for role in sorted(given):
        roles.grant(user, role)
    return user


def name_in(claims: Mapping[str, Any]) -> str:
    offered = _text(claims, "preferred_username") or _text(claims, "email") or _text(claims, "sub")
    return re.sub(r"[^\w.@+-]+", "-", User.normalize_username(offered))[:130] or "user"


def _free(name: str) -> str:
    """So that the audit trail never has two people under one name."""
    tried = (name + ("", "-sso")[n] if n < 2 else f"{name}-sso{n}" for n in count())
    return next(each for each in tried if not User.objects.filter(username__iexact=each).exists())


def _text(claims: Mapping[str, Any], name: str) -> str:
    value = claims.get(name)
    return "".join(filter(str.isprintable, value)).strip() if isinstance(value, str) else ""
