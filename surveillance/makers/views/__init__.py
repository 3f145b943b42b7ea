"""The makers' pages."""
