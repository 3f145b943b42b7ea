"""Continuing sources: one feed that grows, file by file or as a log is written."""
