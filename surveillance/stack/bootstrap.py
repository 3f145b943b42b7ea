"""Gives a fresh checkout its .venv. Runs before anything is installed: standard library only."""

import fcntl
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from surveillance.stack.program import say

ROOT = Path(__file__).resolve().parents[2]
VENV = ROOT / ".venv"
CONSTRAINTS = ROOT / "constraints.txt"


def ensure_dependencies(*extras: str) -> None:
    """Return once the dependencies can be imported, starting again inside .venv if need be."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = list(project["dependencies"])
    for extra in extras:
        wanted += project["optional-dependencies"][extra]
    wanted = [each for each in wanted if _name(each) != project["name"]]

    in_ours = Path(sys.prefix).resolve() == VENV.resolve()
    # Someone who made a virtual environment of their own has chosen its versions.
    in_theirs = sys.prefix != sys.base_prefix and not in_ours
    pins = {} if in_theirs else _pins()
    if not missing(wanted, pins):
        return
    try:
        if in_ours:
            _install(wanted)
        else:
            _enter_venv()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command to carry on.")
    except OSError as error:
        sys.exit(f"Could not set up {VENV}: {error.strerror}.")


def missing(requirements: list[str], pins: dict[str, str]) -> list[str]:
    """The requirements that are not installed, or not at their pinned version."""
    result = []
    for name in map(_name, requirements):
        try:
            installed = metadata.version(name)
        except metadata.PackageNotFoundError:
            installed = None
        if installed is None or installed != pins.get(name, installed):
            result.append(name)
    return result


def _enter_venv() -> None:
    python = VENV / "bin" / "python"
    if not (python.exists() and (VENV / "bin" / "pip").exists()):
        say(f"Dependencies are missing. Making a virtual environment in {VENV}")
        if subprocess.run([sys.executable, "-m", "venv", VENV], stdout=sys.stderr).returncode:
            sys.exit("Could not make it. On Debian or Ubuntu: apt install python3-venv")
    os.execv(python, [str(python), *sys.orig_argv[1:]])


def _install(requirements: list[str]) -> None:
    with (VENV / "pyvenv.cfg").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two first commands may be started at once
        say(f"Installing the pinned dependencies into {VENV}. This takes a minute or two, once.")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if subprocess.run([*pip, "-c", CONSTRAINTS, *requirements], stdout=sys.stderr).returncode:
            sys.exit("pip could not install them; its reason is above. Run this again to retry.")
    metadata.MetadataPathFinder().invalidate_caches()


def _pins() -> dict[str, str]:
    lines = CONSTRAINTS.read_text().splitlines()
    return {_name(line): line.partition("==")[2].strip() for line in lines if "==" in line}


def _name(requirement: str) -> str:
    return re.sub(r"[_.]", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


if __name__ == "__main__":
    ensure_dependencies(*sys.argv[1:])
