"""One child process, with a pid file that outlives a killed parent."""

import contextlib
import ctypes
import os
import pwd
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from surveillance.stack.errors import StackError

PR_SET_PDEATHSIG = 1
START_SECONDS = 120  # PostgreSQL may have a crash to recover from


@dataclass
class Child:
    name: str
    argv: Sequence[str | Path]
    run_dir: Path | None = None  # for its pid file
    env: Mapping[str, str] | None = None
    cwd: Path | None = None
    user: pwd.struct_passwd | None = None
    log: Path | None = None  # without one, it writes to our standard error
    stop_signal: signal.Signals = signal.SIGTERM
    before_start: Callable[[], None] = lambda: None
    is_ready: Callable[[], bool] = lambda: True
    process: "subprocess.Popen[bytes] | None" = field(default=None, init=False)
    started_at: float = field(default=0, init=False)
    _recorded: bool = field(default=False, init=False)

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self.kill()
        self.started_at = time.monotonic()
        self.before_start()
        with self.log.open("ab") if self.log else contextlib.nullcontext(2) as output:
            self.process = subprocess.Popen(
                self.argv,
                env=self.env,
                cwd=self.cwd,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,  # Ctrl-C reaches only us, and we stop things in order
                preexec_fn=end_with_parent(self.stop_signal),
                **as_user(self.user),
            )
        self._recorded = False
        self.record()

    def record(self) -> None:
        """Write the pid file, unless that is done. On a full disk the child runs without one."""
        if self.run_dir and self.process and not self._recorded:
            with contextlib.suppress(OSError):
                (self.run_dir / f"{self.name}.started").write_text(_birth(self.process.pid))
                (self.run_dir / f"{self.name}.pid").write_text(f"{self.process.pid}\n")
                self._recorded = True

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not self.is_ready():
            if not self.alive or time.monotonic() > deadline:
                raise StackError(f"{self.name} did not start.{self._last_words()}")
            time.sleep(0.05)

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.send_signal(self.stop_signal)

    def finish(self, deadline: float) -> None:
        """Wait for it to stop, until the monotonic `deadline`, then kill what is left."""
        if self.process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(max(0, deadline - time.monotonic()))
        self.kill()

    def stop(self, seconds: float = 30) -> None:
        self.ask_to_stop()
        self.finish(time.monotonic() + seconds)

    def kill(self) -> None:
        """Kill it with its process group, which holds a worker's pool."""
        if self.process:
            _kill_group(self.process.pid)
            self.process.wait()
            self.process = None
            if self.run_dir:
                _forget(self.run_dir / f"{self.name}.pid")

    def _last_words(self) -> str:
        if not self.log:
            return ""
        lines = self.log.read_text(errors="replace").splitlines()[-5:]
        return f" The end of {self.log}:\n" + "\n".join(lines)


def as_user(user: pwd.struct_passwd | None) -> dict[str, Any]:
    """Arguments that make `subprocess` run a program as `user`."""
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []} if user else {}


def kill_orphans(run_dir: Path) -> None:
    """End whatever an earlier run left behind. The caller holds the data folder's lock."""
    for started in run_dir.glob("*.started"):
        pid_file = started.with_suffix(".pid")
        with contextlib.suppress(OSError, ValueError):
            pid = int(pid_file.read_text())
            # The number may be another program's by now; the moment it started tells them apart.
            if (birth := _birth(pid)) and birth == started.read_text():
                _kill_group(pid)
                while _birth(pid) == birth:
                    time.sleep(0.02)
        _forget(pid_file)


def _birth(pid: int) -> str:
    """When a running process started, or nothing if it has ended."""
    try:
        process = psutil.Process(pid)
        return "" if process.status() == psutil.STATUS_ZOMBIE else f"{process.create_time():.2f}"
    except psutil.Error:
        return ""


def _kill_group(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def _forget(pid_file: Path) -> None:
    with contextlib.suppress(OSError):  # some file systems need room even to delete
        pid_file.unlink(missing_ok=True)
        pid_file.with_suffix(".started").unlink(missing_ok=True)


def end_with_parent(stop_signal: int) -> Callable[[], object] | None:
    """On Linux, have the kernel stop the child should we be killed without warning."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(stop_signal))
