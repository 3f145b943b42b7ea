"""Dated revisions of the rulebook, edited in Django admin."""
