import math
import threading
import time
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from engine.clock import SECOND, at, to_date
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.live import LiveEngine
from surveillance.reference import revisions
from surveillance.reference.models import Revision
from surveillance.simulator import backfill, cast
from surveillance.simulator.director import Director

TURN_SECONDS = 1
"""Each turn is a batch and a task for every busy product family, so turns set the demo's load."""
LONGEST_STEP_SECONDS = 3
"""After a stall or a laptop's sleep the market carries on from where it was."""


class Command(BaseCommand):
    help = "Run the matching engine with simulated participants, on a simulated clock."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seed", type=int, default=0, help="chooses the simulated market")
        parser.add_argument("--speed", type=float, default=1.0, help="2 is twice as fast")

    def handle(self, *args: Any, seed: int, speed: float, **options: Any) -> None:
        if not 0 < speed < math.inf:
            raise CommandError("--speed must be a number above zero.")
        try:
            engine = LiveEngine(simulated=True)
        except JournalDamaged as error:
            raise CommandError(f"{error}. Start the demo again with a new --data.") from None
        if not engine.feed.simulated:
            raise CommandError("This database holds a real market. Start it with `serve`.")
        first = _open(engine, seed)
        now = max(engine.feed.market_time, engine.state.now)
        director = Director(engine.state, engine.submit, now, first, seed)
        threading.Thread(
            target=backfill.write_in_background, args=(first, seed), name="history", daemon=True
        ).start()
        _run(engine, director, speed)


def _open(engine: LiveEngine, seed: int) -> date:
    """The market's first day. If there has been none, load the cast and begin it."""
    if engine.feed.started is not None:
        return to_date(engine.feed.started)
    today = to_date(time.time_ns())
    terms = revisions.rulebook().on(today)
    first = cast.first_day(terms, today)
    if not Revision.objects.filter(source=cast.SOURCE).exists():
        text = cast.market_file(terms, first, seed)
        revisions.load(text, cast.SOURCE, None, "Fictional firms for the simulated market")
    engine.turn(at(first))
    return first


def _run(engine: LiveEngine, director: Director, speed: float) -> None:
    before = time.monotonic()
    while True:
        wall = time.monotonic()
        director.advance(min(wall - before, LONGEST_STEP_SECONDS) * speed)
        before = wall
        pace, until = director.pace()
        engine.turn(director.now, pace * speed)
        # An officer's cancellation changes the pace, and pages should hear of that at once.
        if director.pace()[0] == pace:
            to_change = (until - director.now) / SECOND / (pace * speed)
            engine.wait(min(TURN_SECONDS, to_change) - (time.monotonic() - wall))
