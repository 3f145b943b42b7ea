import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0001_initial"),
    ]

    operations = [
        # Pickles, which fit only the source that made them.
        migrations.RunSQL("DELETE FROM journal_checkpoint", "DELETE FROM journal_checkpoint"),
        migrations.RenameField("checkpoint", "signature", "digest"),
        migrations.CreateModel(
            name="Routing",
            fields=[
                (
                    "feed",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="journal.feed",
                    ),
                ),
                ("format", models.SmallIntegerField()),
                ("payload", models.BinaryField()),
            ],
        ),
        migrations.RemoveField(
            model_name="checkpoint",
            name="batch",
        ),
        migrations.AddField(
            model_name="batch",
            name="batches",
            field=models.IntegerField(db_default=1, default=1),
        ),
        migrations.AddField(
            model_name="checkpoint",
            name="kept",
            field=models.BooleanField(
                default=False,
                help_text="From before a new day or release. Others give way to the next.",
            ),
        ),
        migrations.AddField(
            model_name="checkpoint",
            name="position",
            field=models.BigIntegerField(default=0, help_text="Events or commands before it."),
        ),
        migrations.AddField(
            model_name="checkpoint",
            name="time",
            field=models.BigIntegerField(default=0, help_text="Of the last of those."),
        ),
        migrations.AddField(
            model_name="commandbatch",
            name="batches",
            field=models.IntegerField(db_default=1, default=1),
        ),
        migrations.AlterField(
            model_name="batch",
            name="number",
            field=models.BigIntegerField(help_text="Of its last batch."),
        ),
        migrations.AlterField(
            model_name="checkpoint",
            name="digest",
            field=models.BinaryField(help_text="SHA-256 of the payload."),
        ),
        migrations.AlterField(
            model_name="commandbatch",
            name="number",
            field=models.BigIntegerField(help_text="Of its last batch."),
        ),
        migrations.CreateModel(
            name="Difference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "position",
                    models.BigIntegerField(help_text="Commands before the run that it is in."),
                ),
                ("time", models.BigIntegerField()),
                ("version", models.TextField()),
                ("text", models.TextField()),
                ("reported", models.BooleanField(default=False)),
                (
                    "found_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "feed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.feed",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(help_text="Events or commands before it.")),
                ("time", models.BigIntegerField(help_text="Of the last of those.")),
                ("version", models.TextField()),
                (
                    "code",
                    models.JSONField(
                        help_text="A digest of the source of the engine, or of each rule."
                    ),
                ),
                (
                    "started_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "feed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.feed",
                    ),
                ),
                (
                    "partition",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.partition",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="ArchivedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("file", models.TextField()),
                ("size", models.BigIntegerField()),
                ("digest", models.TextField(help_text="The file's SHA-256.")),
                (
                    "archived_at",
                    models.DateTimeField(db_default=django.db.models.functions.datetime.Now()),
                ),
                (
                    "feed",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.feed",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("feed", "day"), name="one_archive_a_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="Compaction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.BigIntegerField(default=0)),
                (
                    "feed",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.feed",
                    ),
                ),
                (
                    "partition",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="journal.partition",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("feed", "partition"),
                        name="one_compaction_a_chain",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
    ]
