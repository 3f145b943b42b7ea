"""Works out each day's listings and phases. It changes no market."""

from engine.schedule.day import Schedule

__all__ = ["Schedule"]
