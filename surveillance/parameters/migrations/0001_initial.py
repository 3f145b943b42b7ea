import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("reference", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject", models.TextField()),
                ("layers_json", models.TextField()),
                (
                    "base",
                    models.PositiveIntegerField(
                        help_text="The newest version that its author had seen."
                    ),
                ),
                ("reason", models.TextField()),
                ("author", models.CharField(blank=True, max_length=150)),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "form_address",
                    models.TextField(blank=True, help_text="Blank if it came from a file."),
                ),
                (
                    "typed",
                    models.JSONField(default=dict, help_text="What was changed on that form."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("saved", "Saved"),
                            ("discarded", "Discarded"),
                            ("replaced", "Replaced"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        help_text="The first that it became.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.revision",
                    ),
                ),
            ],
            options={
                "ordering": ("-id",),
            },
        ),
    ]
