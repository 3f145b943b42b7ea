from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("markets", "0002_polled_trades")]

    operations = [
        migrations.AddField("trade", name, models.TextField(blank=True, default="", db_default=""))
        for name in ("buy_client", "sell_client")
    ]
