"""The surveillance rules. Pure: events in, findings and records out."""
