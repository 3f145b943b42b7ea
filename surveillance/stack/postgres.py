"""The embedded PostgreSQL server: loopback only, with a password."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from surveillance.stack.builds import postgres_folder
from surveillance.stack.child import Child, as_user
from surveillance.stack.errors import StackError
from surveillance.stack.ports import LOOPBACK

NAME = "harbourwatch"  # of the role and of the database
OWN_DIRECTORY = Path("/proc/self/cwd")

SETTINGS = {
    "listen_addresses": LOOPBACK,
    "unix_socket_directories": "",
    "max_connections": "150",
    "shared_buffers": "256MB",
    "max_wal_size": "2GB",
    "dynamic_shared_memory_type": "mmap",  # containers keep /dev/shm small
    "jit": "off",
    "log_checkpoints": "off",
}
THROWAWAY_SETTINGS = {"fsync": "off", "full_page_writes": "off", "shared_buffers": "32MB"}


def url(port: int, password: str, database: str = NAME) -> str:
    return f"postgresql://{NAME}:{password}@{LOOPBACK}:{port}/{database}"


def server(root: Path, port: int, password: str, *, durable: bool = True) -> Child:
    """The server for `root`/postgres, which is created if need be. The caller starts it."""
    cluster = root / "postgres"
    user = _unprivileged_user()
    programs = postgres_folder(for_any_user=user is not None)
    if not cluster.exists():
        _create(cluster, programs, user, password, durable)
    _hand_over(cluster, user)
    settings = SETTINGS | {"port": str(port)} | ({} if durable else THROWAWAY_SETTINGS)
    options = [f"--{name}={value}" for name, value in settings.items()]
    return Child(
        "postgres",
        [programs / "postgres", "-D", _as_seen_by(user, cluster), *options],
        run_dir=root / "run",
        env={"LC_ALL": "C"},
        cwd=cluster,
        user=user,
        log=root / "logs" / "postgres.log",
        stop_signal=signal.SIGINT,  # a fast shutdown; SIGTERM would wait for every client
        # We know that no server runs here, and the pid in a stale file may be in use again.
        before_start=lambda: (cluster / "postmaster.pid").unlink(missing_ok=True),
        is_ready=lambda: _has_database(url(port, password, "postgres")),
    )


def _has_database(maintenance_url: str) -> bool:
    """Whether the server answers. The first time that it does, our database is created."""
    try:
        with psycopg.connect(maintenance_url, autocommit=True, connect_timeout=5) as db:
            if not db.execute("SELECT 1 FROM pg_database WHERE datname = %s", [NAME]).fetchone():
                db.execute(f"CREATE DATABASE {NAME}")
    except psycopg.OperationalError:
        return False
    return True


def _create(
    cluster: Path, programs: Path, user: pwd.struct_passwd | None, password: str, durable: bool
) -> None:
    draft = cluster.with_suffix(".new")  # an interrupted initdb must not look like a database
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(mode=0o700)
    _hand_over(draft, user)
    with tempfile.NamedTemporaryFile("w") as password_file:
        password_file.write(password)
        password_file.flush()
        _hand_over(Path(password_file.name), user)
        result = subprocess.run(
            [
                programs / "initdb",
                f"--pgdata={_as_seen_by(user, draft)}",
                f"--username={NAME}",
                f"--pwfile={password_file.name}",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C",
                "--locale-provider=builtin",
                "--builtin-locale=C.UTF-8",
                *([] if durable else ["--no-sync"]),
            ],
            env={"LC_ALL": "C", "TZ": "UTC"},
            cwd=draft,
            capture_output=True,
            text=True,
            **as_user(user),
        )
    if result.returncode:
        raise StackError(f"Could not create the database in {cluster}:\n{result.stderr.strip()}")
    draft.rename(cluster)


def _unprivileged_user() -> pwd.struct_passwd | None:
    """PostgreSQL refuses to run as root."""
    return pwd.getpwnam("nobody") if os.geteuid() == 0 else None


def _hand_over(path: Path, user: pwd.struct_passwd | None) -> None:
    if user and path.stat().st_uid != user.pw_uid:
        for each in (*path.rglob("*"), path):
            os.chown(each, user.pw_uid, user.pw_gid, follow_symlinks=False)


def _as_seen_by(user: pwd.struct_passwd | None, cluster: Path) -> Path:
    """The server starts inside its directory, so the private folders above it can stay closed."""
    return OWN_DIRECTORY if user and OWN_DIRECTORY.exists() else cluster
