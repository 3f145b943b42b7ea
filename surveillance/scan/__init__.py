"""The `scan` command: a file through the engine and the rules, with no database."""
