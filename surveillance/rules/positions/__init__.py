"""Position limits and large open positions."""
