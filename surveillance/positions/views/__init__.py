"""The positions pages."""
