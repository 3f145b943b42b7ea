"""The market board, trades and replay."""
