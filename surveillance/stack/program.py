"""This program: where it is, what it is called, and how to start another copy."""

import contextlib
import os
import sys
from collections.abc import Mapping
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
CHECKOUT = _ROOT if (_ROOT / "manage.py").exists() and (_ROOT / "templates").exists() else None

# Set for our own children: their servers are running and their database is migrated.
SUPERVISED = "HARBOURWATCH_SUPERVISED"


def program_name() -> str:
    return "python3 manage.py" if CHECKOUT else "harbourwatch"


def command_line(*arguments: str) -> list[str]:
    # -P keeps the user's working directory off the import path.
    return [sys.executable, "-P", "-m", "surveillance", *arguments]


def environment(extra: Mapping[str, str]) -> dict[str, str]:
    result = {**os.environ, **extra}
    if CHECKOUT:
        paths = [str(CHECKOUT), result.get("PYTHONPATH", "")]
        result["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return result


def say(message: str) -> None:
    """Progress and set-up messages go to standard error, leaving standard output for results."""
    with contextlib.suppress(OSError):  # a closed terminal or a full disk must stop nothing
        print(message, file=sys.stderr, flush=True)
