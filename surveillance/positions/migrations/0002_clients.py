from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("positions", "0001_initial")]

    operations = [
        *(
            migrations.AddField(
                model, "client", models.TextField(blank=True, default="", db_default="")
            )
            for model in ("position", "close", "adjustment")
        ),
        migrations.RemoveConstraint("position", "one_position"),
        migrations.AddConstraint(
            "position",
            models.UniqueConstraint(
                fields=("partition", "series", "month", "account", "client"), name="one_position"
            ),
        ),
        migrations.RemoveConstraint("close", "one_close_a_day"),
        migrations.AddConstraint(
            "close",
            models.UniqueConstraint(
                fields=("partition", "series", "account", "client", "trade_date"),
                name="one_close_a_day",
            ),
        ),
    ]
