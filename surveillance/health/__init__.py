"""Watches the watcher: the engine, the journal, the workers and the rules."""
