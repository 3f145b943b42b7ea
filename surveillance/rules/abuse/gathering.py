"""Gathers the episodes of one holder, series and trade date into one alert, and scores it."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from engine.events import Closed, Expired
from surveillance.rules.abuse.episodes import MEASURE_POINTS, PATTERN_POINTS, Episode
from surveillance.rules.abuse.parameters import AbuseParameters
from surveillance.rules.base import Rule, on
from surveillance.rules.findings import Flag, Severity
from surveillance.rules.messages import Message, joined, plural
from surveillance.rules.view import View

CLAUSE = Message("Securities and Futures Ordinance, sections 274 and 275")
REPEAT_POINTS, MOST_REPEAT_POINTS = 6, 30
HIGH, CRITICAL = 60, 85
MOST_EPISODES = 100
"""Of a day's episodes, the evidence lists the first and the strongest. All are counted."""

_CENT = Decimal("0.01")


@dataclass
class Day:
    trade_date: date | None
    account: str
    strongest: Episode
    strongest_number: int = 1
    count: int = 0
    gain: Decimal | None = None
    listed: list[dict[str, Any]] = field(default_factory=list)

    def add(self, episode: Episode, gain: Decimal | None) -> None:
        self.count += 1
        if episode.strength > self.strongest.strength:
            self.strongest, self.strongest_number = episode, self.count
        if gain is not None:
            self.gain = (self.gain or 0) + gain
        self.listed.append(episode.evidence(self.count, gain))
        if len(self.listed) > MOST_EPISODES:
            self.listed.remove(min(reversed(self.listed[1:]), key=lambda each: each["strength"]))

    @property
    def repeat_points(self) -> int:
        return min(REPEAT_POINTS * (self.count - 1), MOST_REPEAT_POINTS)

    @property
    def score(self) -> int:
        return self.strongest.strength + self.repeat_points

    @property
    def severity(self) -> Severity:
        return "critical" if self.score >= CRITICAL else "high" if self.score >= HIGH else "warning"


class AbuseRule(Rule):
    """A subclass finds episodes, and hands each to `gather`."""

    parameters = AbuseParameters
    picture = "surveillance.rules.abuse.views.picture.picture"
    picture_moves = False
    participant_panel = "surveillance.rules.abuse.views.participant.panel"

    @classmethod
    def reopens(cls, evidence: dict[str, Any], flag: Flag) -> str:
        more = flag.evidence["episode_count"] > evidence["episode_count"]
        return Message("Found another episode") if more else ""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self._days: dict[str, dict[tuple[str, str], Day]] = {}
        """By series, then alert name and holder."""

    def thresholds(self, series: str) -> AbuseParameters:
        return AbuseParameters.of(self.view.product(series))

    def gather(self, episode: Episode) -> None:
        series, state = episode.series, self.view.series[episode.series]
        trade_date = state.session.trade_date if state.session else self.view.day
        if any(day.trade_date != trade_date for day in self._days.get(series, {}).values()):
            self._end_day(series)
        day = self._days.setdefault(series, {}).setdefault(
            (episode.rule, episode.holder.key), Day(trade_date, episode.accounts[0], episode)
        )
        gain = None
        if episode.gain is not None:
            points = state.listing.price(episode.gain)
            gain = round(points * self.view.product(series).multiplier / _CENT) * _CENT
        day.add(episode, gain)
        self.flag(f"{series}/{episode.holder.key}", self._describe(day))

    @on(Closed, Expired)
    def _day_ended(self, event: Closed | Expired) -> None:
        # An evening belongs to the next trade date, so its alerts carry on in the morning.
        if isinstance(event, Expired) or not event.session.after_hours:
            self._end_day(event.series)

    def _end_day(self, series: str) -> None:
        ending = Message("The trade date has ended, so this alert gathers no more episodes.")
        for rule, holder in self._days.pop(series, {}):
            self.clear(rule, f"{series}/{holder}", ending)

    def _describe(self, day: Day) -> Flag:
        best = day.strongest
        currency, summary = self.view.product(best.series).currency, best.summary
        if day.count > 1:
            more = Message("This is the strongest of {count} episodes.", count=day.count)
            summary = joined([summary, more])
        orders = (order for episode in day.listed for order in episode["order_ids"])
        accounts = (account for episode in day.listed for account in episode["accounts"])
        return Flag(
            rule=best.rule,
            subject=best.holder.name,
            severity=day.severity,
            summary=summary,
            clause=CLAUSE,
            evidence={
                **best.figures,
                "order_ids": list(dict.fromkeys(orders)),
                "score": day.score,
                "series": best.series,
                "holder_key": best.holder.key,
                "accounts": list(dict.fromkeys(accounts)),
                "gain": None if day.gain is None else f"{day.gain:f}",
                "currency": currency,
                "episode_count": day.count,
                "strongest": day.strongest_number,
                "episodes": list(day.listed),
            },
            facts=_facts(day, currency),
            series=best.series,
            account=day.account,
        )


def _facts(day: Day, currency: str) -> tuple[tuple[str, str], ...]:
    best = day.strongest
    gain = best.gain_basis
    if day.gain is not None:
        money = f"{currency} {day.gain:,f}".strip().removesuffix(".00")
        gain = Message("{money}. {basis}", money=money, basis=best.gain_basis)
    episodes = plural("{count} episode", "{count} episodes", day.count)
    return (
        (Message("Score"), Message("{score} of 100, made up as follows", score=day.score)),
        (Message("Pattern"), _scored(Message("Found"), PATTERN_POINTS, PATTERN_POINTS)),
        *((each.label, _scored(each.seen, each.points, MEASURE_POINTS)) for each in best.measures),
        (Message("Repetition"), _scored(episodes, day.repeat_points, MOST_REPEAT_POINTS)),
        (Message("Estimated gain"), gain),
    )


def _scored(seen: Message, points: int, most: int) -> Message:
    return Message("{seen}: {points} of {most} points", seen=seen, points=points, most=most)
