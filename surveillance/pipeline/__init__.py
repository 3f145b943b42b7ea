"""Carries the journal through the rules into the stores."""
