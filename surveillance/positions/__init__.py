"""Positions against their limits."""
