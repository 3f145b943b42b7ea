"""Audits changes to users, roles and tokens, whichever page or command made them."""

from typing import Any

from axes.models import AccessAttempt
from axes.signals import user_locked_out
from django.contrib.auth.models import Group, User
from django.contrib.auth.signals import user_logged_in, user_logged_out
from django.db.models.signals import m2m_changed, post_delete, post_save, pre_save
from django.dispatch import receiver

from surveillance.access.models import Token
from surveillance.audit.trail import acting_user, record

USER_FIELDS = {
    "username": "User name",
    "first_name": "First name",
    "last_name": "Last name",
    "email": "Email",
    "is_active": "Active",
    "is_superuser": "Superuser",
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
        record(acting_user(), "Added a user", instance, after=after)
        return
    if (before := _describe(stored)) != after:
        record(acting_user(), "Changed a user", instance, before=before, after=after)
    if stored.password != instance.password:
        record(acting_user(), "Changed a password", instance)


@receiver(post_delete, sender=User)
def _user_deleted(instance: User, **_: Any) -> None:
    record(acting_user(), "Deleted a user", instance, before=_describe(instance))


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
            record(acting_user(), "Granted a role", username, after={"Role": role})
        else:
            record(acting_user(), "Withdrew a role", username, before={"Role": role})


@receiver(post_save, sender=Group)
def _group_saved(instance: Group, created: bool, **_: Any) -> None:
    record(acting_user(), "Added a group" if created else "Changed a group", instance)


@receiver(post_delete, sender=Group)
def _group_deleted(instance: Group, **_: Any) -> None:
    record(acting_user(), "Deleted a group", instance)


@receiver(post_save, sender=Token)
def _token_saved(instance: Token, created: bool, **_: Any) -> None:
    action = "Issued a token" if created else "Revoked a token"
    record(acting_user(), action, instance, after={"Owner": instance.owner})


@receiver(user_logged_in)
def _logged_in(user: User, **_: Any) -> None:
    record(user, "Logged in", user)


@receiver(user_logged_out)
def _logged_out(user: User | None, **_: Any) -> None:
    if user:
        record(user, "Logged out", user)


@receiver(user_locked_out)
def _locked_out(username: str | None, ip_address: str | None, **_: Any) -> None:
    record(None, "Locked out", username or "", after={"From": ip_address})


@receiver(post_delete, sender=AccessAttempt)
def _unlocked(instance: AccessAttempt, **_: Any) -> None:
    # Old attempts are also deleted while someone logs in; only the admin's deletion is a decision.
    user = acting_user()
    if user and user.is_authenticated and user.get_username() != instance.username:
        record(user, "Lifted a lock-out", instance.username or "")
