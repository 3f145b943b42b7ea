"""Roles, login and API tokens."""
