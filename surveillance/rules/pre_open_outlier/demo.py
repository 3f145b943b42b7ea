"""A small bid with a mis-keyed limit, which fills at a fair opening price."""

from engine.clock import at, to_date
from engine.rulebook.timetable import Phase
from engine.trading.opening import reference
from surveillance.rules.pre_open_outlier.parameters import OutlierParameters
from surveillance.simulator import crowd, mistakes
from surveillance.simulator.incidents import Script
from surveillance.simulator.stage import Commands, Stage


def far_limit(script: Script, time: int) -> None:
    """In the session's own pre-open, shortly before limit orders stop being taken."""
    if script.first_day:
        return  # That pre-open is left to the wrong order, so that a newcomer knows where to look.
    day = to_date(time)
    script.cue(at(day, "09:09" if time < at(day, "12:00") else "12:54"), _far_limit)


def _far_limit(stage: Stage) -> Commands:
    for rank in (1, 0):
        for market in (m for root in mistakes.INDEX_ROOTS for m in stage.markets(root)[rank:][:1]):
            if market.phase is Phase.PRE_OPENING and (price := reference(market)):
                percent = OutlierParameters.of(market.product).outlier_limit_percent + 5
                fair, seller = stage.fair(market), crowd.trader(stage, market, "sell")
                buyer = crowd.trader(stage, market, "buy", but=seller)
                yield stage.new(market, seller, "sell", fair, 8)
                yield stage.new(market, buyer, "buy", fair, 4)
                careless = crowd.trader(stage, market, "buy", but=seller)
                yield stage.new(market, careless, "buy", round(price * (1 + percent / 100)), 1)
                return
