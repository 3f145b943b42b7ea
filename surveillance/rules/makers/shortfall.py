"""When each step of a shortfall is raised and cleared."""

from math import floor

from engine.clock import NEVER, SECOND
from surveillance.rules.base import Rule
from surveillance.rules.makers import flags
from surveillance.rules.makers.arrangement import Arrangement
from surveillance.rules.makers.flags import SHORTFALL
from surveillance.rules.makers.ledger import Standing


class Shortfall:
    """However many series a maker is out of, and for however long, each step is one alert."""

    def __init__(self, rule: Rule, maker: Arrangement) -> None:
        self.rule, self.maker = rule, maker
        self._out: list[str] | int = []

    def look(self) -> None:
        """Cheap enough to call after every change."""
        maker = self.maker
        if maker.maker.mode == "continuous":
            self._warn([series for series, duty in maker.duties.items() if duty.absent])
        else:
            missed = len(maker.missed) if maker.active else 0
            self._warn(missed if missed >= maker.scheme.missed_running else [])
        if maker.next_reckoning <= maker.view.now:
            self._reckon(maker.standing())
        maker.due = min(maker.due, maker.next_reckoning)

    def close_day(self) -> None:
        maker, standing = self.maker, self.maker.standing()
        if standing is None:
            return
        self._reckon(standing)
        if not standing.score.met and not self._is_open("lost"):
            self.rule.flag(self._key("behind"), flags.behind(maker, standing))
        self.reconsider()

    def reconsider(self) -> None:
        """A day's quoting, a waiver or new terms may have mended the month."""
        standing = self.maker.standing()
        if standing is not None and standing.score.met:
            self._clear("behind", "The month to date meets the requirement again.")
        self._reckon(standing)

    def end_month(self) -> None:
        for step in ("behind", "lost"):
            self._clear(step, "The month ended. Its report has the verdict.")

    def _warn(self, out: list[str] | int) -> None:
        maker = self.maker
        if out == self._out:
            return
        if not out:
            mended = "The maker is quoting again, or owes no quote there any more."
            self._clear("out", mended if maker.active else "The assignment ended.")
        elif self._is_mending(out):
            return
        elif standing := maker.standing():
            describe = flags.missed if isinstance(out, int) else flags.absent
            self.rule.flag(self._key("out"), describe(maker, standing))
        self._out = out

    def _is_mending(self, out: list[str] | int) -> bool:
        """The alert goes on naming a series that the maker has come back to."""
        return isinstance(out, list) and isinstance(self._out, list) and set(out) < set(self._out)

    def _reckon(self, standing: Standing | None) -> None:
        maker = self.maker
        maker.next_reckoning = NEVER
        if standing is None:
            return
        continuous = standing.basis.mode == "continuous"
        # Any number of requests may yet come, so those are lost only with the month's last hour.
        if standing.slack < 0 if continuous else not (standing.remaining or standing.score.met):
            if not self._is_open("lost") or maker.ledger.over_by(maker.view.now):
                self._clear("behind", "The month can no longer be met, which has its own alert.")
                self.rule.flag(self._key("lost"), flags.lost(maker, standing))
            return
        self._clear("lost", "A waiver or a change of terms put the month within reach again.")
        keeps = [duty.standard.keep for duty in maker.duties.values() if duty.sheet is not None]
        if continuous and keeps:
            # The soonest that the slack could run out, were every quote pulled at once.
            safe = floor(standing.slack) // len(keeps) - max(keeps)
            maker.next_reckoning = (maker.view.now + max(safe, 0)) // SECOND * SECOND + SECOND
            maker.due = min(maker.due, maker.next_reckoning)

    def _key(self, step: str) -> str:
        return f"{self.maker.account}/{self.maker.root}/{step}"

    def _is_open(self, step: str) -> bool:
        return self.rule.flagged(SHORTFALL, self._key(step)) is not None

    def _clear(self, step: str, ending: str) -> None:
        self.rule.clear(SHORTFALL, self._key(step), ending)
