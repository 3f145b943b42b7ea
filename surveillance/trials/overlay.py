"""A rulebook with a draft held on top, whatever revisions the journal goes on to bring."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from engine.rulebook.revisions import Changes, Revision, Rulebook, RulebookError
from engine.rulebook.terms import Terms
from surveillance.screen.formats import hk_date


class DraftUnusable(Exception):
    """Not a RulebookError, for the engine would take that as a revision to refuse, and go on."""


@dataclass(frozen=True)
class Overlay:
    changes: tuple[Changes, ...]
    first_day: date
    site_version: int | None = None
    """For an import. Revisions after it are the file's own, which a saved draft would be under."""


class Overlaid(Rulebook):
    def __init__(self, revisions: Iterable[Revision], overlay: Overlay) -> None:
        super().__init__(revisions)
        self._overlay = overlay

    def revised(self, *revisions: Revision) -> "Overlaid":
        return Overlaid((*self.revisions, *revisions), self._overlay)

    def in_force(self, day: date) -> list[Revision]:
        layers, overlay = super().in_force(day), self._overlay
        if day < overlay.first_day:
            return layers
        top = len(layers)
        if overlay.site_version is not None:
            while top and layers[top - 1].number > overlay.site_version:
                top -= 1
        return [*layers[:top], *(Revision(0, each) for each in overlay.changes), *layers[top:]]

    def on(self, day: date) -> Terms:
        try:
            return super().on(day)
        except RulebookError as error:
            raise DraftUnusable(
                f"The draft does not fit the parameters of {hk_date(day)} ({error}). "
                "It may rely on something that was added later."
            ) from None

    def check(self) -> None:
        """A journalled revision is taken or refused just as it was the first time."""
        Rulebook(self.revisions).check()
