"""Real stacks, started the way a user starts them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psycopg
import pytest

from surveillance.stack.child import end_with_parent
from surveillance.stack.ports import free_port

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
PASSWORD = "a password for tests"


def wait_for(condition, seconds=60, what=None):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what or condition}"
        time.sleep(0.1)
    return value


def manage(*arguments, check=True, env=None, program=MANAGE, timeout=300, **options):
    result = subprocess.run(
        [*program, *map(str, arguments)],
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )
    assert not (check and result.returncode), result.stderr
    return result


class Stack:
    """`demo` or `serve` in a subprocess. As a context manager, it starts and stops."""

    password = PASSWORD

    def __init__(self, command, folder, *options, env=None, program=MANAGE):
        self.program = program
        self.data, self.log = folder / "data", folder / "output.log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.argv = [*program, command, f"--port={self.port}", f"--data={self.data}", *options]
        self.env = {**os.environ, "HARBOURWATCH_DEMO_PASSWORD": PASSWORD, **(env or {})}

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.stop()

    def launch(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                self.argv,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=end_with_parent(signal.SIGTERM),
            )

    def start(self):
        self.launch()
        wait_for(lambda: self.url in self.output or self.process.poll() is not None, 180, "a start")
        assert self.process.poll() is None, self.output
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(90)

    @property
    def output(self):
        return self.log.read_text()

    @property
    def settings(self):
        """DATABASE_URL, REDIS_URL and the rest of what the stack's own processes are given."""
        return json.loads((self.data / "run" / "stack.json").read_text())["env"]

    def pid(self, name):
        """Of postgres, valkey, web, worker, jobs, beat or engine; None while it is down."""
        try:
            return int((self.data / "run" / f"{name}.pid").read_text())
        except (FileNotFoundError, ValueError):
            return None

    def kill(self, name):
        """SIGKILL one process, and wait until the supervisor has started another."""
        pid = wait_for(lambda: self.pid(name), what=name)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: self.pid(name) not in (None, pid), what=f"a new {name}")

    def run(self, *arguments, **options):
        return manage(*arguments, f"--data={self.data}", program=self.program, **options)

    def python(self, code, **options):
        """Run code in the stack's Django shell, and return what it printed."""
        return self.run("shell", "--verbosity=0", "--command", code, **options).stdout.strip()

    def query(self, sql, parameters=None):
        with psycopg.connect(self.settings["DATABASE_URL"]) as database:
            return database.execute(sql, parameters).fetchall()

    def create_users(self):
        self.python(f"from surveillance.stack import users; users.create_demo_users({PASSWORD!r})")


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    with Stack("serve", tmp_path_factory.mktemp("serve")) as stack:
        stack.create_users()
        yield stack
