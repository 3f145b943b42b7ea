"""What the rules for market abuse catch, and whom they accuse falsely, through `scan --json`.

    python -m tests.benchmarks.abuse [SEED]

Each alleged episode is staged in several ways, in a made-up book with honest traffic. It is caught
if the alert, as first raised, names its holder and all of its large orders. The honest flows are
real, and only presumed honest. Both need HARBOURWATCH_SAMPLES.
"""

import csv
import os
import sys
from datetime import datetime
from functools import partial
from pathlib import Path

from tests.staging import episodes
from tests.staging.look_alikes import LOOK_ALIKES
from tests.staging.scoring import scanned, score

DRAWS = 50


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def spoofs(samples):
    for row in read(samples / "episodes/spoofs.csv"):
        names = ("real_at", "bait_at", "filled_at", "pulled_at")
        times = [datetime.fromisoformat(f"{row['date']} {row[name]}") for name in names]
        real, large, filled, pulled = ((time - min(times)).total_seconds() for time in times)
        sizes = int(row["real_quantity"]), int(row["bait_quantity"])
        yield episodes.Spoof(real, sizes[0], large, sizes[1], filled, pulled)


def flips(samples):
    for row in read(samples / "episodes/flips.csv"):
        sizes = (int(row[name]) for name in ("bait_orders", "bait_quantity", "flip_quantity"))
        yield episodes.Flip(*sizes, int(row["bait_milliseconds"]) / 1000)


def accusations(alerts):
    return [f"    {alert['rule']}: {alert['summary']}" for alert in alerts]


def staged(rule, stage, known, ways, seed):
    yield f"{rule}: caught, of {len(known):,} episodes"
    false, trades = [], 0
    for name, way in ways.items():
        scenes = [partial(stage, episode=episode, way=way) for episode in known]
        result = score(rule, scenes, f"{seed}/{name}")
        false, trades = false + result.false, trades + result.trades
        yield f"  {sum(result.caught):5,}  {name}"
    yield f"  Other alerts, in these books' {trades:,} trades: {len(false)}"
    yield from accusations(false)


def look_alikes(seed):
    yield f"Look-alikes: accused, of {DRAWS} draws each"
    false, trades = [], 0
    for scene in LOOK_ALIKES:
        result = score(None, [scene] * DRAWS, f"{seed}/{scene.__name__}")
        false, trades = false + result.false, trades + result.trades
        accused = {alert["subject"] for alert in result.false if alert["subject"].startswith("X")}
        yield f"  {len(accused):5,}  {scene.__name__.replace('_', ' ')}"
    yield f"  All alerts, in these books' {trades:,} trades: {len(false)}"
    yield from accusations(false)


def honest_flows(samples):
    yield "Honest flows: false alerts"
    for name in ("dydx", "b3", "abides"):
        alerts, trades = scanned(samples / f"accounts/{name}.csv", samples / "accounts/market.toml")
        # B3's accounts are whole brokers, whose clients often meet each other.
        false = [alert for alert in alerts if (name, alert["rule"]) != ("b3", "wash_trade")]
        note = f"; wash_trade left out, with {len(alerts) - len(false)}" if name == "b3" else ""
        yield f"  {len(false):5,}  {name}, {trades:,} trades{note}"
        yield from accusations(false)


def real_books(samples):
    yield "Episodes that come with a book"
    for name in ("two-flips", "rigged-opening"):
        files = (samples / f"episodes/{name}.{ending}" for ending in ("csv", "toml"))
        yield from accusations(scanned(*files)[0])


def run(seed=0):
    if folder := os.environ.get("HARBOURWATCH_SAMPLES"):
        samples = Path(folder)
        yield from staged(
            "spoofing", episodes.spoof, [*spoofs(samples)], episodes.SPOOFING_WAYS, seed
        )
        yield from staged(
            "flipping", episodes.flip, [*flips(samples)], episodes.FLIPPING_WAYS, seed
        )
        yield from real_books(samples)
        yield from honest_flows(samples)
    else:
        yield "HARBOURWATCH_SAMPLES is not set, so only the look-alikes are run."
    yield from look_alikes(seed)


if __name__ == "__main__":
    for line in run(*sys.argv[1:]):
        print(line, flush=True)
