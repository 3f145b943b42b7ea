import subprocess

import pytest

from surveillance.stack.child import Child, kill_orphans
from surveillance.stack.errors import StackError
from surveillance.stack.supervisor import Supervisor, next_pause


def test_a_child_that_keeps_failing_is_tried_less_and_less_often():
    assert [next_pause(each) for each in (0, 0.5, 4, 8, 10)] == [0.5, 1, 8, 10, 10]


def test_a_server_that_cannot_start_is_reported_in_its_own_words(tmp_path):
    argv = ["sh", "-c", "echo the disk is full"]
    child = Child("server", argv, log=tmp_path / "log", is_ready=lambda: False)
    with pytest.raises(StackError, match="the disk is full"), Supervisor() as supervisor:
        supervisor.start([child])


def test_a_child_that_will_not_stop_is_killed(tmp_path):
    ready = tmp_path / "ready"
    argv = ["sh", "-c", 'trap "" TERM; touch "$0"; sleep 60', ready]
    child = Child("stubborn", argv, is_ready=ready.exists)
    with Supervisor() as supervisor:
        supervisor.start([child], grace=0.1)
        process = child.process
    assert process.returncode == -9


def test_what_an_earlier_run_left_behind_is_ended(tmp_path):
    child = Child("orphan", ["sleep", "60"], run_dir=tmp_path)
    child.start()
    kill_orphans(tmp_path)
    assert child.process.wait(10) == -9
    assert not list(tmp_path.iterdir())


def test_another_program_that_now_has_the_same_pid_is_left_alone(tmp_path):
    with subprocess.Popen(["sleep", "60"], start_new_session=True) as stranger:
        (tmp_path / "web.pid").write_text(str(stranger.pid))
        (tmp_path / "web.started").write_text("1.00")
        kill_orphans(tmp_path)
        assert stranger.poll() is None
        stranger.kill()


def test_a_full_disk_stops_neither_the_supervisor_nor_a_restart(tmp_path, capsys):
    logs = tmp_path / "logs"
    logs.mkdir()
    child = Child("server", ["sleep", "60"], run_dir=tmp_path, log=logs / "log")
    with Supervisor() as supervisor:
        supervisor.start([child])
        child.kill()
        (tmp_path / "server.started").symlink_to("/dev/full")
        logs.rename(tmp_path / "away")  # so that its log cannot be made either
        supervisor.watch(until=lambda: "Cannot start server" in capsys.readouterr().err)
        logs.mkdir()
        supervisor.watch(until=lambda: child.alive)
        assert not (tmp_path / "server.pid").exists()
        (tmp_path / "server.started").unlink()
        supervisor.watch(until=(tmp_path / "server.pid").exists)
        assert int((tmp_path / "server.pid").read_text()) == child.process.pid
