"""Evidence packs: all that is known about an alert or a case, in one download."""
