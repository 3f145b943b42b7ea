from django.conf import settings
from django.db import models
from django.db.models import Q


class Token(models.Model):
    """A program's key to an API. Only its digest is kept."""

    name = models.CharField(max_length=100, help_text="What uses it, such as “risk dashboard”.")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="tokens",
        help_text="For the read API and metrics. Works while this user is active with a role.",
    )
    participant = models.CharField(
        max_length=64, blank=True, help_text="For the order API: the participant's code."
    )
    prefix = models.CharField("starts with", max_length=16, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField("created", auto_now_add=True)
    used_at = models.DateTimeField("last used", null=True, editable=False)
    revoked_at = models.DateTimeField("revoked", null=True, editable=False)

    class Meta:
        verbose_name = "API token"
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(
                name="token_has_one_owner",
                condition=Q(user__isnull=False, participant="")
                | (Q(user__isnull=True) & ~Q(participant="")),
                violation_error_message="Give the token either a user or a participant.",
            ),
        )

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def owner(self) -> str:
        return self.user.get_username() if self.user else f"participant {self.participant}"
