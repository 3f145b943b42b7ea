"""Patterns of market abuse. An alert shows a pattern, and never asserts intent."""
