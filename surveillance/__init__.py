"""Harbourwatch: market surveillance for Hong Kong futures."""
