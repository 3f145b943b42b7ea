"""Tries draft parameters on past days."""
