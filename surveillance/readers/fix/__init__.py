"""FIX logs: from bytes to messages, to reports, to one firm's orders and trades."""
