import subprocess
import sys

import pytest

from surveillance.stack.bootstrap import missing
from surveillance.stack.ports import free_port
from tests.support.stacks import manage

NOWHERE = {"DATABASE_URL": "postgresql://%2Fno%2Fsuch%2Ffolder/x", "REDIS_URL": "unix:///no/such"}


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        (["dem0"], {}, "There is no command 'dem0'"),
        (["demo", "--speed=nan"], {}, "'nan' is not a number above zero"),
        (["serve", "--port=70000"], {}, "not a port number"),
        (["backup"], {}, "arguments are required: file"),
        (["backup", "x.zip", "--data=typo"], {}, "There is no Harbourwatch data in"),
        (["serve", f"--port={free_port()}", f"--data={__file__}"], {}, "it is a file"),
        (["beat"], NOWHERE, "Cannot use the database"),
        (["beat"], NOWHERE | {"DATABASE_URL": "sqlite:///x"}, "must begin with postgresql://"),
    ],
)
def test_a_mistake_gets_one_clear_message_and_leaves_nothing(tmp_path, arguments, env, message):
    result = manage(*arguments, env=env, cwd=tmp_path, check=False)
    assert result.returncode
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_deployment_check_is_clean_behind_tls():
    env = {"HARBOURWATCH_URL": "https://watch.example.com"}
    result = manage("check", "--deploy", "--fail-level=WARNING", env=env)
    assert "no issues (0 silenced)" in result.stdout


def test_a_checkout_can_set_itself_up_with_nothing_installed():
    code = "import surveillance.cli, surveillance.stack.bootstrap"
    assert subprocess.run([sys.executable, "-S", "-c", code]).returncode == 0


def test_a_dependency_is_missing_if_absent_or_off_its_pin():
    wanted = ["Django>=5", "psycopg[binary]", "not_installed_here"]
    assert missing(wanted, {}) == ["not-installed-here"]
    assert missing(wanted, {"django": "1.0"}) == ["django", "not-installed-here"]
