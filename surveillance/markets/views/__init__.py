"""The market pages."""
