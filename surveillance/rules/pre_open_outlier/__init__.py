"""Limits and opening prices that are far from the reference, though not obvious errors."""
