"""A matching engine that follows the HKATS rules. Pure: time is an input."""
