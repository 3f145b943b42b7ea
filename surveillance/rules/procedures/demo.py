"""Participants that break the exchange's procedures, or use their kill switch."""

from engine.clock import MINUTE
from engine.commands import KillSwitch, KillSwitchOff, NonStandard, TailorMade
from surveillance.rules.procedures.parameters import NonStandardCapParameters
from surveillance.simulator import cast, crowd, routines
from surveillance.simulator.incidents import Script
from surveillance.simulator.stage import Commands, Stage


def undersized_block(script: Script, time: int) -> None:
    def act(stage: Stage) -> Commands:
        for market in stage.trading(stage.random.choice(("HSI", "CUS", "TCH", "GDU")))[:1]:
            one, other = crowd.some(stage, 2)
            size = max(market.product.block_minimum * stage.random.randint(5, 9) // 10, 1)
            yield routines.block(stage, market, one, other, "buy", size)

    script.cue(time, act)


def invalid_tailor_made(script: Script, time: int) -> None:
    def act(stage: Stage) -> Commands:
        if len(markets := stage.trading("GDU")) > 1:
            near, far = markets[:2]
            ratio = near.product.tailor_made_max_ratio + 2
            legs = f"buy 1 {near.series}; sell {ratio} {far.series}"
            price = near.listing.price(stage.fair(near) - ratio * stage.fair(far))
            yield TailorMade(stage.time, legs, stage.order_id(), cast.SPREADER, "buy", price, 2)

    script.cue(time, act)


def kill_switch(script: Script, time: int) -> None:
    account = cast.ACCIDENT_PRONE_ACCOUNT
    script.send(
        KillSwitch(time, account, "The client's algorithm is repeating orders"),
        KillSwitchOff(time + 25 * MINUTE, account),
    )


def runaway_combinations(script: Script, time: int) -> None:
    """A program keeps asking for prices that are not there, until it is past the daily cap."""
    bursts = 10

    def act(stage: Stage) -> Commands:
        if len(markets := stage.trading("CUS")) > 1:
            legs = "; ".join(
                f"buy 1 {m.series} @ {m.listing.price(stage.fair(m) * 99 // 100)}" for m in markets
            )
            entries = min(
                NonStandardCapParameters.of(markets[0].product).non_standard_entries, 5000
            ) // len(markets)
            for _ in range(entries // bursts + 3):
                yield NonStandard(stage.time, legs, stage.order_id(), "SRB-H1")

    for burst in range(bursts):
        script.cue(time + burst * MINUTE, act)
