from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def create_roles(apps: Any, schema_editor: Any) -> None:
    for name in ("officer", "compliance", "admin"):
        apps.get_model("auth", "Group").objects.get_or_create(name=name)


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Token",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="What uses it, such as “risk dashboard”.", max_length=100
                    ),
                ),
                (
                    "participant",
                    models.CharField(
                        blank=True,
                        help_text="For the order API: the participant's code.",
                        max_length=64,
                    ),
                ),
                (
                    "prefix",
                    models.CharField(editable=False, max_length=16, verbose_name="starts with"),
                ),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "used_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="last used"),
                ),
                (
                    "revoked_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="revoked"),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        help_text="For the read API and metrics. Works while this user is active with a role.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "ordering": ("-id",),
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("participant", ""), ("user__isnull", False)),
                            models.Q(
                                ("user__isnull", True), models.Q(("participant", ""), _negated=True)
                            ),
                            _connector="OR",
                        ),
                        name="token_has_one_owner",
                        violation_error_message="Give the token either a user or a participant.",
                    )
                ],
            },
        ),
        migrations.RunPython(create_roles, migrations.RunPython.noop),
    ]
