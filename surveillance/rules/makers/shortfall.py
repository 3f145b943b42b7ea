"""When each step of a shortfall is raised and cleared."""

from math import floor

from engine.clock import NEVER, SECOND
from surveillance.rules.base import Rule
from surveillance.rules.makers import flags
from surveillance.rules.makers.arrangement import Arrangement
from surveillance.rules.makers.flags import PERMIT, SHORTFALL
from surveillance.rules.makers.ledger import Standing
from surveillance.rules.messages import Message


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
            self._clear("behind", Message("The month to date meets the requirement again."))
        self._reckon(standing)

    def end_month(self) -> None:
        for step in ("behind", "lost", "permit"):
            self._clear(step, Message("The month ended. Its report has the verdict."))

    def _warn(self, out: list[str] | int) -> None:
        maker = self.maker
        if out == self._out:
            return
        if not out:
            mended = Message("The maker is quoting again, or owes no quote there any more.")
            self._clear("out", mended if maker.active else Message("The assignment ended."))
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
        if standing.lost:
            self._lose(standing)
            return
        mended = Message("A waiver or a change of terms put the month within reach again.")
        for step in ("lost", "permit"):
            self._clear(step, mended)
        keeps = [duty.standard.keep for duty in maker.duties.values() if duty.sheet is not None]
        if standing.basis.mode == "continuous" and keeps:
            # The soonest that the slack could run out, were every quote pulled at once.
            safe = floor(standing.slack) // len(keeps) - max(keeps)
            maker.next_reckoning = (maker.view.now + max(safe, 0)) // SECOND * SECOND + SECOND
            maker.due = min(maker.due, maker.next_reckoning)

    def _lose(self, standing: Standing) -> None:
        maker, rule = self.maker, self.rule
        closed = maker.ledger.over_by(maker.view.now)
        if closed or not self._is_open("lost"):
            ending = Message("The month can no longer be met, which has its own alert.")
            self._clear("behind", ending)
            rule.flag(self._key("lost"), flags.lost(maker, standing))
        if len(maker.ledger.missed) + 1 < standing.basis.permit_months:
            self._clear("permit", Message("A waiver or a change of terms mended an earlier month."))
        elif closed or not self._is_open("permit"):
            rule.flag(self._key("permit"), flags.permit_at_risk(maker, standing))

    def _key(self, step: str) -> str:
        return f"{self.maker.account}/{self.maker.root}/{step}"

    def _is_open(self, step: str) -> bool:
        return self.rule.flagged(_alert(step), self._key(step)) is not None

    def _clear(self, step: str, ending: str) -> None:
        self.rule.clear(_alert(step), self._key(step), ending)


def _alert(step: str) -> str:
    return PERMIT if step == "permit" else SHORTFALL
