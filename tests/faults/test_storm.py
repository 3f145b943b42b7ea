from tests.faults.storm import VICTIMS, Storm
from tests.support.stacks import Stack


def test_killing_each_process_and_then_all_of_them_loses_and_doubles_nothing(tmp_path):
    with Stack("serve", tmp_path) as stack:
        storm = Storm(stack, seed=1)
        assert "agrees with the journal" in storm.run(kills=len(VICTIMS))
        assert storm.heard
        assert stack.query("SELECT count(*) FROM markets_trade") > [(0,)]
