"""The command line."""

import os
import sys
import warnings


def main() -> int:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "surveillance.settings")
    if sys.argv[1:2] == ["scan"]:
        from surveillance.scan.command import main as scan

        return scan(sys.argv[2:])
    from django.core.management import execute_from_command_line

    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    execute_from_command_line(sys.argv)
    return 0
