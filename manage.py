#!/usr/bin/env python3
"""Run Harbourwatch from a checkout, installing what it needs into .venv on first use."""

import sys

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Harbourwatch needs Python 3.11 or later, and this is " + sys.version.split()[0])

    from surveillance.cli import main
    from surveillance.stack.bootstrap import ensure_dependencies

    ensure_dependencies(*(["test"] if sys.argv[1:2] == ["test"] else []))
    sys.exit(main())
