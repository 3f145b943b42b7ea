import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models

FROZEN = """
CREATE FUNCTION makers_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'An edition of a report is frozen: % refused', TG_OP
        USING ERRCODE = 'integrity_constraint_violation';
END $$;
CREATE TRIGGER frozen BEFORE UPDATE OR DELETE OR TRUNCATE ON makers_edition
    FOR EACH STATEMENT EXECUTE FUNCTION makers_refuse();
"""


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("journal", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Edition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("number", models.PositiveIntegerField()),
                ("format", models.SmallIntegerField()),
                ("payload", models.BinaryField(help_text="A Report.")),
                ("signed_by", models.TextField(blank=True)),
                ("note", models.TextField(blank=True)),
                (
                    "created_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
            ],
            options={
                "ordering": ["month", "number"],
                "constraints": [
                    models.UniqueConstraint(fields=("month", "number"), name="one_edition_a_number")
                ],
            },
        ),
        migrations.CreateModel(
            name="Day",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.TextField()),
                ("product", models.TextField()),
                ("day", models.DateField(db_index=True)),
                ("format", models.SmallIntegerField()),
                ("payload", models.BinaryField(help_text="A MakerDay.")),
                (
                    "partition",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.partition",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("partition", "account", "product", "day"), name="one_maker_day"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Gap",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.TextField()),
                ("product", models.TextField()),
                ("day", models.DateField()),
                ("series", models.TextField()),
                ("start", models.BigIntegerField()),
                ("cause", models.CharField(blank=True, max_length=20)),
                ("detail", models.TextField(blank=True)),
                ("end", models.BigIntegerField()),
                (
                    "partition",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.partition",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["partition", "day", "account"], name="maker_gaps_by_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="Request",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.TextField()),
                ("product", models.TextField()),
                ("day", models.DateField()),
                ("series", models.TextField()),
                ("start", models.BigIntegerField()),
                ("cause", models.CharField(blank=True, max_length=20)),
                ("detail", models.TextField(blank=True)),
                ("position", models.BigIntegerField()),
                (
                    "partition",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.partition",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("partition", "day", "account", "position"), name="one_maker_request"
                    )
                ],
            },
        ),
        migrations.RunSQL(FROZEN),
    ]
