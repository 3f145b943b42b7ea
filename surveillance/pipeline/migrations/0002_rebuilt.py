from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("pipeline", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="cursor",
            name="rebuilt",
            field=models.BigIntegerField(
                help_text="While the rules read again what is stored, how far they are.", null=True
            ),
        ),
    ]
