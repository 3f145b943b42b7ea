import django.db.models.deletion
import django.db.models.fields.json
import django.db.models.functions.datetime
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("journal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200)),
                ("closed", models.BooleanField(default=False)),
                ("conclusion", models.TextField(blank=True)),
                (
                    "edition",
                    models.PositiveIntegerField(default=0, help_text="Rises with each decision."),
                ),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("episode", models.TextField()),
                ("rule", models.CharField(max_length=50)),
                ("subject", models.TextField()),
                ("rank", models.SmallIntegerField(help_text="The severity's place in SEVERITIES.")),
                ("summary", models.TextField()),
                ("clause", models.TextField(blank=True)),
                ("evidence", models.JSONField(default=dict)),
                ("facts", models.JSONField(default=list)),
                ("product", models.TextField(blank=True)),
                ("series", models.TextField(blank=True)),
                ("account", models.TextField(blank=True)),
                ("participant", models.TextField(blank=True)),
                ("time", models.BigIntegerField()),
                ("updated", models.BigIntegerField()),
                ("deadline", models.BigIntegerField(null=True)),
                (
                    "active",
                    models.BooleanField(default=True, help_text="The condition still holds."),
                ),
                ("ending", models.TextField(blank=True)),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                ("version", models.PositiveIntegerField(default=0, help_text="Of the parameters.")),
                (
                    "position",
                    models.BigIntegerField(default=0, help_text="In the partition, when raised."),
                ),
                (
                    "last_position",
                    models.BigIntegerField(default=0, help_text="When its figures were taken."),
                ),
                (
                    "live",
                    models.BooleanField(
                        default=True, help_text="Not from an import or a past month."
                    ),
                ),
                (
                    "peak",
                    models.SmallIntegerField(default=0, help_text="The highest rank it has had."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("new", "New"),
                            ("acknowledged", "Acknowledged"),
                            ("escalated", "Escalated"),
                            ("closed", "Closed"),
                        ],
                        default="new",
                        max_length=12,
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("action_taken", "Action taken"),
                            ("referred", "Referred for investigation"),
                            ("no_action", "No action needed"),
                            ("false_alarm", "False alarm"),
                            ("duplicate", "Duplicate"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "edition",
                    models.PositiveIntegerField(
                        default=0,
                        help_text="Rises with each decision, so that one made on an older is refused.",
                    ),
                ),
                (
                    "words",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Lower(
                            django.db.models.functions.text.Concat(
                                models.F("subject"),
                                models.Value(" "),
                                models.F("summary"),
                                models.Value(" "),
                                models.F("series"),
                                models.Value(" "),
                                models.F("account"),
                                models.Value(" "),
                                models.F("participant"),
                                models.Value(" "),
                                django.db.models.fields.json.KeyTextTransform(
                                    "order_ids", "evidence"
                                ),
                                models.Value(" "),
                                django.db.models.fields.json.KeyTextTransform(
                                    "order_id", "evidence"
                                ),
                                models.Value(" "),
                                output_field=models.TextField(),
                            )
                        ),
                        output_field=models.TextField(),
                    ),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "feed",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="journal.feed",
                    ),
                ),
                (
                    "partition",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="journal.partition",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="alerts",
                        to="alerts.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("seq", models.BigIntegerField(primary_key=True, serialize=False)),
                ("message", models.TextField(help_text="As the socket sends it.")),
                (
                    "written_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="changes",
                        to="alerts.alert",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "what",
                    models.TextField(help_text="Reads on from the user's name: “escalated it”."),
                ),
                ("text", models.TextField(blank=True)),
                ("time", models.BigIntegerField(help_text="The live market's, in nanoseconds.")),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="alerts.alert",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="alerts.case",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                fields=["state"], include=("live", "rank", "created_at"), name="alert_by_state"
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(fields=["time"], name="alert_by_time"),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                condition=models.Q(("active", True)), fields=["deadline"], name="alert_by_deadline"
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                models.OrderBy(
                    models.Case(
                        models.When(state="closed", then=4),
                        models.When(live=False, then=3),
                        models.When(active=True, rank__gt=0, then=1),
                        default=2,
                    )
                ),
                models.OrderBy(
                    models.Case(
                        models.When(models.Q(("state", "closed"), _negated=True), then="rank")
                    ),
                    descending=True,
                ),
                models.OrderBy(
                    models.Case(
                        models.When(
                            models.Q(("state", "closed"), _negated=True),
                            active=True,
                            then="deadline",
                        )
                    ),
                    nulls_last=True,
                ),
                models.OrderBy(models.F("time"), descending=True),
                models.OrderBy(models.F("id"), descending=True),
                include=(
                    "state",
                    "live",
                    "active",
                    "rank",
                    "deadline",
                    "rule",
                    "product",
                    "series",
                    "participant",
                    "feed",
                    "assignee",
                    "outcome",
                ),
                name="alert_by_urgency",
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(fields=["rule", "product"], name="alert_by_rule"),
        ),
        migrations.AddConstraint(
            model_name="alert",
            constraint=models.UniqueConstraint(
                fields=("partition", "episode"), name="one_alert_an_episode", nulls_distinct=False
            ),
        ),
    ]
