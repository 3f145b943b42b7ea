"""The processes that make up a running Harbourwatch."""

import os
from collections.abc import Mapping
from pathlib import Path

from surveillance.stack import postgres, program, valkey
from surveillance.stack.child import Child
from surveillance.stack.folder import DataFolder
from surveillance.stack.ports import free_port
from surveillance.stack.supervisor import Supervisor


def start_servers(supervisor: Supervisor, folder: DataFolder) -> dict[str, str]:
    """Start each embedded server that the user has not replaced, and return their settings."""
    password = folder.secret("server_password")
    settings = {
        "DATABASE_URL": os.environ.get("DATABASE_URL", ""),
        "REDIS_URL": os.environ.get("REDIS_URL", ""),
        "HARBOURWATCH_DATA": str(folder.path),
        "HARBOURWATCH_DEMO": str(int(folder.kind == "demo")),
        "HARBOURWATCH_SECRET_KEY": os.environ.get("HARBOURWATCH_SECRET_KEY")
        or folder.secret("secret_key"),
    }
    if not settings["DATABASE_URL"]:
        port = free_port()
        supervisor.start([postgres.server(folder.path, port, password)], grace=60)
        settings["DATABASE_URL"] = postgres.url(port, password)
    if not settings["REDIS_URL"]:
        port = free_port()
        supervisor.start([valkey.server(folder.path, port, password)])
        settings["REDIS_URL"] = valkey.url(port, password)
    return settings


def part(name: str, command: list[str], settings: Mapping[str, str], run: Path | None) -> Child:
    """One of our own commands as a child. Its pid file goes in `run`."""
    env = program.environment({**settings, program.SUPERVISED: "1"})
    return Child(name, program.command_line(*command), run_dir=run, env=env)


def workers(settings: Mapping[str, str], run: Path | None = None) -> list[Child]:
    return [
        part("worker", ["worker", "--queue=live"], settings, run),
        part("jobs", ["worker", "--queue=jobs"], settings, run),
    ]
