from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("trials", "0001_initial"),
    ]

    operations = [
        migrations.DeleteModel(
            name="DayStart",
        ),
    ]
