"""Finds servers for a management command: the user's, a running stack's, or its own."""

import argparse
import os
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import django
from django.core.management import ManagementUtility, get_commands, load_command_class

from surveillance.stack import database, parts, program
from surveillance.stack.child import end_with_parent
from surveillance.stack.errors import StackError
from surveillance.stack.folder import DataFolder, named_folder
from surveillance.stack.program import SUPERVISED, say
from surveillance.stack.supervisor import Supervisor

NEED_NO_SERVER = {
    "check",
    "diffsettings",
    "findstatic",
    "help",
    "makemigrations",
    "squashmigrations",
}
NEED_WORKERS = {"follow", "ingest"}
LEAVE_TABLES_ALONE = {"backup", "dbshell", "migrate", "restore", "showmigrations", "sqlmigrate"}
MAY_CREATE_FOLDER = {"createsuperuser", "follow", "ingest", "migrate", "restore", "shell"}
DATA_HELP = "Add --data DIR to choose the data folder, as given to demo or serve."


def run_command(name: str, arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog=f"{program.program_name()} {name}", add_help=False, allow_abbrev=False
    )
    parser.add_argument("--data", type=Path, default=named_folder())
    options, rest = parser.parse_known_args(arguments)
    if {"-h", "--help"} & set(rest):
        try:
            return _execute(name, rest)
        finally:
            if name in get_commands() and name not in NEED_NO_SERVER:
                print(f"\n{DATA_HELP}")
    if name in NEED_NO_SERVER or os.environ.get(SUPERVISED):
        return _execute(name, rest)
    if os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL"):
        if options.data:
            os.environ["HARBOURWATCH_DATA"] = str(options.data)
        return _on_running_servers(name, rest, has_workers=False)
    return _on_folder(name, rest, DataFolder(options.data or _usual_folder(name)))


def _usual_folder(name: str) -> Path:
    demo, serve = DataFolder(Path("data", "demo")), DataFolder(Path("data", "serve"))
    running = [each for each in (demo, serve) if each.is_running()]
    if name in ("createsuperuser", "restore"):  # the demo has no use for either
        found = [serve]
    else:
        found = running or [each for each in (demo, serve) if each.exists] or [serve]
    if len(found) > 1:
        raise StackError("Say which data you mean: --data data/demo or --data data/serve.")
    if found[0].exists:
        say(f"Using the data in {found[0].path}")
    return found[0].path


def _on_folder(name: str, arguments: list[str], folder: DataFolder) -> int:
    if not folder.is_running():
        _check_usage(name, arguments)
        if not (folder.run.exists() or name in MAY_CREATE_FOLDER or os.environ.get("DATABASE_URL")):
            raise StackError(f"There is no Harbourwatch data in {folder.path}. {DATA_HELP}")
    while True:
        with folder.own() as owned:
            if owned:
                return _on_own_servers(name, arguments, folder)
        with folder.guest():
            if found := folder.announcement():
                if name == "restore":
                    raise folder.in_use()
                os.environ.update(found["env"])
                return _on_announced_servers(name, arguments, found)
        time.sleep(0.2)  # its owner is starting or stopping


def _on_announced_servers(name: str, arguments: list[str], found: dict[str, Any]) -> int:
    if "surveillance.settings" in sys.modules:  # read before the owner appeared, so out of date
        os.execve(sys.executable, program.command_line(*sys.argv[1:]), program.environment({}))
    return _on_running_servers(name, arguments, has_workers=found["command"] in ("demo", "serve"))


def _on_running_servers(name: str, arguments: list[str], *, has_workers: bool) -> int:
    with database.plain_errors():
        _check_usage(name, arguments)
        if name not in LEAVE_TABLES_ALONE:
            database.migrate()
    if has_workers or name not in NEED_WORKERS:
        return _execute(name, arguments)
    with Supervisor() as supervisor:
        supervisor.start(parts.workers({}))
        return _beside(supervisor, [name, *arguments], {SUPERVISED: "1"})


def _on_own_servers(name: str, arguments: list[str], folder: DataFolder) -> int:
    say(f"Nothing is running on {folder.path}; starting its database for this command.")
    with Supervisor() as supervisor:
        settings = parts.start_servers(supervisor, folder)
        if name != "restore":
            folder.announce(name, settings)
        status = _beside(supervisor, [name, *arguments], settings)
        supervisor.watch(until=folder.withdraw_unless_guests)
        return status


def _beside(supervisor: Supervisor, command: list[str], settings: dict[str, str]) -> int:
    """Run a command on our terminal while the supervisor looks after what it needs."""
    # Ctrl-C reaches the command too, and whether that ends it is for the command to say.
    signal.signal(signal.SIGINT, lambda *_: interrupt())

    def interrupt() -> None:
        if not _in_foreground():
            process.send_signal(signal.SIGINT)

    process = subprocess.Popen(
        program.command_line(*command),
        env=program.environment(settings),
        preexec_fn=end_with_parent(signal.SIGTERM),
        close_fds=False,  # a shell's <(...) names one of our descriptors
    )
    try:
        supervisor.watch(until=lambda: process.poll() is not None)
    finally:
        process.terminate()
        process.wait()
        signal.signal(signal.SIGINT, signal.default_int_handler)
    return process.returncode if process.returncode >= 0 else 128 - process.returncode


def _in_foreground() -> bool:
    try:
        with Path("/dev/tty").open("rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False


def _check_usage(name: str, arguments: list[str]) -> None:
    """Report a mistyped command before taking the time to start or migrate anything."""
    with database.plain_errors():
        django.setup()
    if name not in get_commands():
        raise StackError(f"There is no command {name!r}. See `{program.program_name()} --help`.")
    command = load_command_class(get_commands()[name], name)
    parser = command.create_parser(program.program_name(), name)
    parser.called_from_command_line = True
    parser.parse_args(arguments)


def _execute(name: str, arguments: list[str]) -> int:
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    sys.argv = [program.program_name(), name, *arguments]
    with database.plain_errors():
        ManagementUtility(sys.argv).execute()
    return 0
