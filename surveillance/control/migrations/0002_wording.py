from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("control", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="intervention",
            name="wording",
            field=models.JSONField(
                db_default={}, default=dict, help_text="The subject and the answer, as messages."
            ),
        ),
    ]
