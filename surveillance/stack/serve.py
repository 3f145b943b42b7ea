"""`demo` and `serve`: every part of Harbourwatch under one supervisor."""

import os
import shlex
from pathlib import Path

from surveillance.stack import database, parts
from surveillance.stack.folder import DataFolder
from surveillance.stack.ports import LOOPBACK, is_listening, require_free
from surveillance.stack.program import program_name, say
from surveillance.stack.supervisor import Stopped, Supervisor


def run(kind: str, data: Path, port: int, engine: list[str]) -> None:
    folder = DataFolder(data)
    if folder.is_running():
        raise folder.in_use()
    require_free(port)
    try:
        with folder.own() as owned, Supervisor() as supervisor:
            if not owned:
                raise folder.in_use()
            folder.claim(kind)
            say(f"Starting Harbourwatch, with its data in {folder.path}")
            settings = parts.start_servers(supervisor, folder)
            public = os.environ.get("HARBOURWATCH_URL", "").rstrip("/")
            settings["HARBOURWATCH_SERVED_AT"] = public or f"http://{LOOPBACK}:{port}"
            os.environ.update(settings)
            with database.plain_errors():
                database.migrate()
                welcome = _prepare_users(folder)

            web = parts.part("web", ["web", f"--port={port}"], settings, folder.run)
            web.is_ready = lambda: bool(web.process and is_listening(port, web.process.pid))
            others = [
                *parts.workers(settings, folder.run),
                parts.part("beat", ["beat"], settings, folder.run),
                parts.part("engine", engine, settings, folder.run),
            ]
            folder.announce(kind, settings)
            supervisor.start([web, *others])
            address = f"http://{LOOPBACK}:{port}/"
            if public:
                address = f"{public}, through your proxy to {address}"
            print(f"\nHarbourwatch is at {address}\n{welcome}", flush=True)
            say("Press Ctrl-C to stop.")
            supervisor.watch()
    except Stopped:
        say("Stopped. The same command carries on from here.")


def _prepare_users(folder: DataFolder) -> str:
    """Returns what to tell the user about logging in."""
    from django.db import connection

    from surveillance.stack import users  # its models need Django set up

    try:
        if folder.kind == "demo":
            password = os.environ.get("HARBOURWATCH_DEMO_PASSWORD") or folder.secret(
                "demo_password"
            )
            users.create_demo_users(password)
            return f"  Users:    {', '.join(users.DEMO_USERS)}\n  Password: {password}\n"
        if users.has_admin():
            return ""
        return (
            "There is no admin yet. To make one, run this in another terminal:\n"
            f"  {program_name()} createsuperuser --data {shlex.quote(str(folder.path))}\n"
        )
    finally:
        connection.close()
