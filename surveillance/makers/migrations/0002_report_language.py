from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("makers", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="ReportLanguage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.TextField(unique=True)),
                ("language", models.CharField(max_length=10)),
            ],
        ),
    ]
