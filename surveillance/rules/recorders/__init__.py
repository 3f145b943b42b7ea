"""Rules that raise nothing, and keep what the pages show."""
