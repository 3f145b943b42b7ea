"""Whatever is already stored was written and judged by release 1.0.0, with these rules."""

import json

from django.db import migrations

RULES = (
    "obvious_error", "invalid_trades", "kill_switch", "non_standard_cap", "vcm_trigger", "vcm_band",
    "positions", "maker_obligations", "maker_client_order",
    "trades", "board", "vcm_limits", "waypoints", "position_ledger",
)  # fmt: skip

RECORD = """
    INSERT INTO journal_release (feed_id, partition_id, position, time, version, code)
    SELECT id, NULL, 0, 0, '1.0.0', '{"engine": ""}'::jsonb FROM journal_feed WHERE commands > 0
    UNION ALL
    SELECT feed_id, id, 0, 0, '1.0.0', %s::jsonb
    FROM journal_partition JOIN pipeline_cursor ON partition_id = id WHERE position > 0
"""


class Migration(migrations.Migration):
    dependencies = [("pipeline", "0002_rebuilt"), ("journal", "0002_stored_state")]

    operations = [
        migrations.RunSQL(
            [(RECORD, [json.dumps(dict.fromkeys(RULES, ""))])], migrations.RunSQL.noop
        ),
    ]
