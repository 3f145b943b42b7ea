"""Debian's own PostgreSQL and Redis, started on private ports as a site's servers."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from surveillance.stack.child import Child, as_user
from surveillance.stack.ports import LOOPBACK, free_port
from surveillance.stack.valkey import answers


@contextmanager
def site_servers():
    """Yields the environment for commands, with a database user who is no superuser."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if not (programs and (programs / "initdb").exists() and shutil.which("redis-server")):
        pytest.skip("needs Debian's servers: apt install postgresql redis-server")
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
    password, database_port, redis_port = secrets.token_hex(16), free_port(), free_port()
    with tempfile.TemporaryDirectory(prefix="harbourwatch-site-") as name:
        folder = Path(name)
        if user:
            os.chown(folder, user.pw_uid, user.pw_gid)
        initdb = [programs / "initdb", "-D", "db", "-U", "owner", "-E", "UTF8", "--locale=C", "-N"]
        initdb += ["--auth-host=scram-sha-256", "--auth-local=trust"]
        subprocess.run(initdb, cwd=folder, check=True, capture_output=True, **as_user(user))
        owner = f"host={folder} port={database_port} user=owner dbname=postgres"
        redis_url = f"redis://:{password}@{LOOPBACK}:{redis_port}/0"
        locked = ["--requirepass", password, "--save", ""]
        servers = [
            Child(
                "postgres",
                [programs / "postgres", "-D", "db", "-F", f"-p{database_port}", f"-k{folder}"],
                user=user,
                stop_signal=signal.SIGINT,
                is_ready=lambda: _connects(owner),
            ),
            Child(
                "redis",
                ["redis-server", "--bind", LOOPBACK, "--port", str(redis_port), *locked],
                is_ready=lambda: answers(redis_url),
            ),
        ]
        try:
            for server in servers:
                server.cwd, server.log = folder, folder / f"{server.name}.log"
                server.start()
                server.wait_until_ready()
            with psycopg.connect(owner, autocommit=True) as database:
                database.execute(f"CREATE USER watch PASSWORD '{password}'")
                database.execute("CREATE DATABASE watch OWNER watch")
            yield {
                "DATABASE_URL": f"postgresql://watch:{password}@{LOOPBACK}:{database_port}/watch",
                "REDIS_URL": redis_url,
                "HARBOURWATCH_DATA": str(folder / "data"),
                "HARBOURWATCH_SECRET_KEY": secrets.token_hex(32),
            }
        finally:
            for server in servers:
                server.stop()


def _connects(address):
    try:
        psycopg.connect(address).close()
    except psycopg.OperationalError:
        return False
    return True
