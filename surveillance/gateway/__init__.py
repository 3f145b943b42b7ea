"""The order API: participants' programs send commands, and read their own orders and trades."""
