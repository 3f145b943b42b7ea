"""The trail of what people did, which the database refuses to alter."""
