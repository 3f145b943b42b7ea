"""`demo` itself, with its clock sped up."""

from tests.support.stacks import Stack, wait_for

FOUR = {"obvious_error", "vcm_trigger", "maker_shortfall", "position_limit"}
LIVE_RULES = "SELECT rule FROM alerts_alert WHERE live"
COMMANDS = "SELECT commands FROM journal_feed WHERE kind = 'live'"


def test_the_four_alerts_arrive_through_the_worker_and_a_killed_simulator_carries_on(tmp_path):
    with Stack("demo", tmp_path, "--speed=10") as demo:
        wait_for(lambda: {rule for (rule,) in demo.query(LIVE_RULES)} >= FOUR, 120, "four alerts")
        demo.kill("engine")
        before = demo.query(COMMANDS)
        wait_for(lambda: demo.query(COMMANDS) > before, what="more orders")
        assert "Traceback" not in demo.output
