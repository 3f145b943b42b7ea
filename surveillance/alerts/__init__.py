"""Alerts and cases: the officer's queue and its socket."""
