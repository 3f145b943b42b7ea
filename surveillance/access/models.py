from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _


class Identity(models.Model):
    """Who a user is at an OpenID Connect provider. A local account has none."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="identity")
    issuer = models.TextField()
    subject = models.TextField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_an_identity"),
        )


class Token(models.Model):
    """A program's key to an API. Only its digest is kept."""

    name = models.CharField(
        _("name"), max_length=100, help_text=_("What uses it, such as “risk dashboard”.")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="tokens",
        verbose_name=_("user"),
        help_text=_("For the read API and metrics. Works while this user is active with a role."),
    )
    participant = models.CharField(
        _("participant"),
        max_length=64,
        blank=True,
        help_text=_("For the order API: the participant's code."),
    )
    prefix = models.CharField(_("starts with"), max_length=16, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    used_at = models.DateTimeField(_("last used"), null=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(
                name="token_has_one_owner",
                condition=Q(user__isnull=False, participant="")
                | (Q(user__isnull=True) & ~Q(participant="")),
                violation_error_message=_("Give the token either a user or a participant."),
            ),
        )

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def owner(self) -> str:
        return self.user.get_username() if self.user else f"participant {self.participant}"
