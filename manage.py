#!/usr/bin/env python3
"""Run Harbourwatch from a checkout."""

from surveillance.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
