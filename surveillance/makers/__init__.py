"""Market makers' days and their monthly reports."""
