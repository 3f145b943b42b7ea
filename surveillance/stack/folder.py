"""The data folder: its secrets, its kind, and who is running on it.

harbourwatch.json   format version, kind and secrets
postgres/  files/   the database, and uploaded files
logs/               the embedded servers' logs
run/                locks, pid files, and stack.json: the running servers' addresses
"""

import fcntl
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from surveillance.stack.child import kill_orphans
from surveillance.stack.errors import StackError

FORMAT = 1
SECRETS = {"secret_key": 32, "server_password": 16, "demo_password": 6}  # bytes of each


def named_folder() -> Path | None:
    name = os.environ.get("HARBOURWATCH_DATA")
    return Path(name) if name else None


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.run = self.path / "run"
        self._record = self.path / "harbourwatch.json"
        self._announcement = self.run / "stack.json"

    @property
    def exists(self) -> bool:
        return self._record.exists()

    @property
    def kind(self) -> str | None:
        """`demo` or `serve`, whichever first ran here."""
        kind: str | None = self._read()["kind"]
        return kind

    def secret(self, name: str) -> str:
        return str(self._read()[name])

    def claim(self, kind: str) -> None:
        """Simulated orders and shared passwords must never mix with real records."""
        if self.kind not in (None, kind):
            raise StackError(
                f"{self.path} holds the data of `{self.kind}`, which `{kind}` must not mix with. "
                "Name another folder with --data."
            )
        _write(self._record, self._read() | {"kind": kind})

    @contextmanager
    def own(self) -> Iterator[bool]:
        """Try to become the one process that runs servers here, and say whether that worked.

        The kernel drops the lock however its holder ends, so it is never stale.
        """
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.run.mkdir(mode=0o700, exist_ok=True)
            (self.path / "logs").mkdir(mode=0o700, exist_ok=True)
            lock = (self.run / "owner.lock").open("a")
        except OSError as error:
            cause = "it is a file" if self.path.is_file() else error.strerror
            raise StackError(f"Cannot use {self.path} as the data folder: {cause}.") from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                owned = False
            else:
                owned = True
                self.withdraw()
                kill_orphans(self.run)
                self._create_record()
            try:
                yield owned
            finally:
                if owned:
                    self.withdraw()

    @contextmanager
    def guest(self) -> Iterator[None]:
        """Held while using another command's servers, which that command then keeps running."""
        with (self.run / "guests.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            yield

    def withdraw_unless_guests(self) -> bool:
        with (self.run / "guests.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            self.withdraw()
        return True

    def announce(self, command: str, environment: dict[str, str]) -> None:
        """Tell other commands that the servers are ready, and where."""
        _write(self._announcement, {"command": command, "pid": os.getpid(), "env": environment})

    def withdraw(self) -> None:
        self._announcement.unlink(missing_ok=True)

    def announcement(self) -> dict[str, Any] | None:
        try:
            return dict(json.loads(self._announcement.read_text()))
        except FileNotFoundError:
            return None

    def is_running(self) -> bool:
        if not self.exists:
            return False
        with self.own() as owned:
            return not owned

    def in_use(self) -> StackError:
        found = self.announcement()
        by = f" (`{found['command']}`, process {found['pid']})" if found else ""
        return StackError(
            f"Harbourwatch is already running on {self.path}{by}. "
            "Stop it first, or name another folder with --data."
        )

    def _create_record(self) -> None:
        if self.exists:
            return
        if (self.path / "postgres").exists():
            raise StackError(f"{self._record} is missing, and it held the database's password.")
        fresh = {name: secrets.token_hex(size) for name, size in SECRETS.items()}
        _write(self._record, {"format": FORMAT, "kind": None, **fresh})

    def _read(self) -> dict[str, Any]:
        try:
            record = dict(json.loads(self._record.read_text()))
        except (OSError, TypeError, ValueError) as error:
            raise StackError(f"Cannot read {self._record}: {error}") from None
        if record.get("format") != FORMAT:
            raise StackError(f"{self.path} was written by a later version of Harbourwatch.")
        return record


def _write(path: Path, content: dict[str, Any]) -> None:
    """Whole or not at all, and for its owner's eyes only."""
    draft = path.with_suffix(".new")
    try:
        draft.touch(mode=0o600)
        with draft.open("w") as stream:
            json.dump(content, stream, indent=2)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise StackError(f"Cannot write {path}: {error.strerror}.") from None
