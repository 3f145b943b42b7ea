"""Audits changes to users, roles and tokens, whichever page or command made them."""

from typing import Any

from axes.models import AccessAttempt
from axes.signals import user_locked_out
from django.contrib.auth import BACKEND_SESSION_KEY
from django.contrib.auth.models import Group, User
from django.contrib.auth.signals import user_logged_in, user_logged_out
from django.db.models.signals import m2m_changed, post_delete, post_save, pre_save
from django.dispatch import receiver
from django.http import HttpRequest

from surveillance.access.backends import BY_LINK, BY_PROVIDER
from surveillance.access.models import Token
from surveillance.access.signals import link_issued, sign_on_refused
from surveillance.audit.trail import acting_user, record
from surveillance.rules.messages import Message

USER_FIELDS = {
    "username": Message("User name"),
    "first_name": Message("First name"),
    "last_name": Message("Last name"),
    "email": Message("Email"),
    "is_active": Message("Active"),
    "is_superuser": Message("Superuser"),
}
WAYS_IN = {
    BY_PROVIDER: Message("Logged in by single sign-on"),
    BY_LINK: Message("Logged in by a one-time link"),
}


def _describe(user: User) -> dict[str, object]:
    return {label: getattr(user, field) for field, label in USER_FIELDS.items()}


@receiver(pre_save, sender=User)
def _note_user(instance: User, **_: Any) -> None:
    vars(instance)["_stored"] = User.objects.filter(pk=instance.pk).first() if instance.pk else None


@receiver(post_save, sender=User)
def _user_saved(instance: User, **_: Any) -> None:
    stored: User | None = vars(instance).pop("_stored")
    after = _describe(instance)
    if stored is None:
        record(acting_user(), Message("Added a user"), instance, after=after)
        return
    if (before := _describe(stored)) != after:
        record(acting_user(), Message("Changed a user"), instance, before=before, after=after)
    if stored.password != instance.password:
        record(acting_user(), Message("Changed a password"), instance)


@receiver(post_delete, sender=User)
def _user_deleted(instance: User, **_: Any) -> None:
    record(acting_user(), Message("Deleted a user"), instance, before=_describe(instance))


@receiver(m2m_changed, sender=User.groups.through)
def _roles_changed(instance: User | Group, action: str, pk_set: set[int] | None, **_: Any) -> None:
    if action not in ("post_add", "pre_remove", "pre_clear"):
        return
    side, other = ("user", "group") if isinstance(instance, User) else ("group", "user")
    links = User.groups.through.objects.filter(**{side: instance})
    if pk_set is not None:
        links = links.filter(**{f"{other}__in": pk_set})
    for username, role in links.values_list("user__username", "group__name"):
        if action == "post_add":
            record(
                acting_user(), Message("Granted a role"), username, after={Message("Role"): role}
            )
        else:
            record(
                acting_user(), Message("Withdrew a role"), username, before={Message("Role"): role}
            )


@receiver(post_save, sender=Group)
def _group_saved(instance: Group, created: bool, **_: Any) -> None:
    record(
        acting_user(), Message("Added a group") if created else Message("Changed a group"), instance
    )


@receiver(post_delete, sender=Group)
def _group_deleted(instance: Group, **_: Any) -> None:
    record(acting_user(), Message("Deleted a group"), instance)


@receiver(post_save, sender=Token)
def _token_saved(instance: Token, created: bool, **_: Any) -> None:
    action = Message("Issued a token") if created else Message("Revoked a token")
    record(acting_user(), action, instance, after={Message("Owner"): instance.owner})


@receiver(user_logged_in)
def _logged_in(request: HttpRequest, user: User, **_: Any) -> None:
    record(user, WAYS_IN.get(request.session[BACKEND_SESSION_KEY], Message("Logged in")), user)


@receiver(sign_on_refused)
def _sign_on_refused(name: str, reason: str, **_: Any) -> None:
    record(None, Message("Refused a single sign-on"), name, reason=reason)


@receiver(link_issued)
def _link_issued(user: User, **_: Any) -> None:
    record(None, Message("Issued a one-time link"), user)


@receiver(user_logged_out)
def _logged_out(user: User | None, **_: Any) -> None:
    if user:
        record(user, Message("Logged out"), user)


@receiver(user_locked_out)
def _locked_out(username: str | None, ip_address: str | None, **_: Any) -> None:
    record(None, Message("Locked out"), username or "", after={Message("From"): ip_address})


@receiver(post_delete, sender=AccessAttempt)
def _unlocked(instance: AccessAttempt, **_: Any) -> None:
    # Old attempts are also deleted while someone logs in; only the admin's deletion is a decision.
    user = acting_user()
    if user and user.is_authenticated and user.get_username() != instance.username:
        record(user, Message("Lifted a lock-out"), instance.username or "")
