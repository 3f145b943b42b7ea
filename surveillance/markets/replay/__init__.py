"""A series as it stood at any event of the journal."""
