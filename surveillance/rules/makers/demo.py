"""How the demo's market makers fall short."""

from engine.clock import MINUTE
from surveillance.simulator import cast, quoting
from surveillance.simulator.incidents import Lapse, Script
from surveillance.simulator.stage import Commands, Stage


def steps_away(script: Script, time: int) -> None:
    account = script.random.choice((cast.MISSES_ONCE, cast.MISSES_ONCE, "NPM-M2", "WLD-M2"))
    fault = script.random.choice(quoting.QUOTING_FAULTS)
    script.lapses.append(Lapse(account, time, time + 35 * MINUTE, fault))


def ignores_requests(script: Script, time: int) -> None:
    fault = script.random.choice(quoting.ANSWERING_FAULTS)
    script.lapses.append(Lapse(cast.MISSES_TWICE, time, time + 40 * MINUTE, fault))


def trades_for_a_client(script: Script, time: int) -> None:
    def act(stage: Stage) -> Commands:
        for market in stage.trading("HKB")[2:3]:
            price, client = stage.fair(market), "Slack Tide Capital"
            yield stage.new(market, "NPM-M2", "buy", price, 4, validity="fak", client=client)

    script.cue(time, act)
