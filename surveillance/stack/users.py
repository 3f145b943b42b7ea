"""The users that a start-up has to think about."""

from django.contrib.auth.hashers import check_password, make_password
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from surveillance.access import roles

DEMO_USERS = roles.EVERYONE  # each is named after its role


@transaction.atomic
def create_demo_users(password: str) -> None:
    users = [User.objects.get_or_create(username=name)[0] for name in DEMO_USERS]
    # Hashing is slow on purpose, so it is done once; an unchanged hash keeps people logged in.
    known = users[0].password
    hashed = known if known and check_password(password, known) else make_password(password)
    for user in users:
        user.password, user.is_active = hashed, True
        user.save()
        roles.grant(user, user.username)


def has_admin() -> bool:
    admins = Q(is_superuser=True) | Q(groups__name=roles.ADMIN)
    return User.objects.filter(admins, is_active=True).exists()
