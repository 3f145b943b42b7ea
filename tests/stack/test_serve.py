"""`serve` from first start to last stop. One stack, because starting one takes seconds."""

import signal
import socket
import urllib.request

import psutil
import psycopg
import pytest

from tests.support.stacks import Stack, manage, wait_for

PARTS = ["postgres", "valkey", "web", "worker", "jobs", "beat", "engine"]


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Stack("serve", tmp_path_factory.mktemp("whole stack")) as stack:
        yield stack


def usernames(stack):
    try:
        return stack.query("SELECT username FROM auth_user")
    except psycopg.OperationalError:
        return None


def login_page_answers(stack):
    try:
        return urllib.request.urlopen(f"{stack.url}/accounts/login/").status == 200
    except OSError:
        return False


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_serve_has_no_users_and_says_how_to_make_the_first(stack):
    assert usernames(stack) == []
    assert "createsuperuser --data" in stack.output
    stack.run("createsuperuser", "--noinput", "--username=first", "--email=first@example.com")
    assert usernames(stack) == [("first",)]


def test_a_second_start_on_the_same_data_names_the_first(stack):
    second = stack.run("serve", check=False)
    assert second.returncode == 1
    assert (
        f"already running on {stack.data} (`serve`, process {stack.process.pid})" in second.stderr
    )


def test_the_database_wants_its_password(stack):
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(stack.settings["DATABASE_URL"], password="a guess")


def test_whatever_is_killed_is_started_again(stack):
    before = usernames(stack)
    for name in PARTS:
        stack.kill(name)
    wait_for(lambda: usernames(stack) == before)
    wait_for(lambda: login_page_answers(stack))


def test_tasks_flow_again_after_redis_and_postgres_restart_under_the_workers(stack):
    def a_task_runs():
        stack.query("DELETE FROM health_census RETURNING 1")
        wait_for(lambda: stack.query("SELECT 1 FROM health_census"))

    a_task_runs()
    stack.kill("valkey")
    stack.kill("postgres")
    wait_for(lambda: usernames(stack) is not None)
    a_task_runs()


def test_ctrl_c_stops_every_process(stack):
    everything = psutil.Process(stack.process.pid).children(recursive=True)
    assert stack.stop(signal.SIGINT) == 0
    wait_for(lambda: not any(map(is_running, everything)))
    assert not list((stack.data / "run").glob("*.pid"))
    assert "KeyboardInterrupt" not in stack.output


def test_the_demo_refuses_real_data(stack):
    stack.stop()
    refused = stack.run("demo", f"--port={stack.port}", check=False)
    assert refused.returncode == 1
    assert "holds the data of `serve`" in refused.stderr


def test_a_port_in_use_is_reported_before_anything_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = manage("demo", f"--port={port}", cwd=tmp_path, check=False)
    assert refused.returncode == 1
    assert refused.stderr.startswith(f"Port {port} is already in use.")
    assert not list(tmp_path.iterdir())
