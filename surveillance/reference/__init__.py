"""Dated revisions of the rulebook."""
