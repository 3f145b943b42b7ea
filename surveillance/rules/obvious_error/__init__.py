"""Pre-open orders that look wrong and move the opening price."""
