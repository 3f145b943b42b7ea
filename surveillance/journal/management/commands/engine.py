import signal
import time
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from engine.clock import SECOND
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.live import HEARTBEAT_SECONDS, LiveEngine


class Command(BaseCommand):
    help = "Run the matching engine on the wall clock. A second one stands by for the first."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            engine = LiveEngine()
        except JournalDamaged as error:
            raise CommandError(f"{error}. Restore the database from a backup.") from None
        if engine.feed.simulated:
            raise CommandError("This database holds a simulated market. Start it with `demo`.")
        # Only noted, so that the turn under way is committed and its senders are answered.
        stops: list[int] = []
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, lambda number, frame: stops.append(number))
        while not stops:
            engine.turn(time.time_ns())
            engine.wait(min(HEARTBEAT_SECONDS, (engine.state.due - time.time_ns()) / SECOND))
        engine.journal.checkpoint()
