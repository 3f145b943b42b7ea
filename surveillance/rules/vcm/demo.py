"""A large order runs through a thin book, to the VCM's limit or near it."""

from surveillance.simulator import mistakes
from surveillance.simulator.incidents import Script


def trigger(script: Script, time: int) -> None:
    script.cues += mistakes.spike(script.random, time, script.random.uniform(1.05, 1.2))


def approach(script: Script, time: int) -> None:
    script.cues += mistakes.spike(script.random, time, script.random.uniform(0.84, 0.92))
