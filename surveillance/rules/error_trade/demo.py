"""A mis-keyed order trades well away from the market, though not near the VCM's limit."""

from engine.clock import MINUTE
from surveillance.simulator import mistakes
from surveillance.simulator.incidents import Script


def miskeyed_sweep(script: Script, time: int) -> None:
    script.cues += mistakes.spike(script.random, time, script.random.uniform(0.7, 0.74))
    script.slow.append(range(time, time + 10 * MINUTE))
