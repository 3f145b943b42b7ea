"""Tells people who are not looking: alerts by e-mail or webhook, and makers' reports."""
