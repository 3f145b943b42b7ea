"""The parameters, and what follows from them alone: calendars, series and hours."""

from engine.rulebook.revisions import Changes, Revision, Rulebook, RulebookError

__all__ = ["Changes", "Revision", "Rulebook", "RulebookError"]
