import os
import sys
import threading
import time
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connections

from surveillance.health.watchdog import keep_watching
from surveillance.stack.ports import LOOPBACK, port_number, require_free

SHORTEST_SECRET = 50  # what Django's deployment check asks for
POOL = {"min_size": 2, "max_size": 30, "max_idle": 60, "timeout": 5}
POOL_CHECK_SECONDS = 1
SWITCH_SECONDS = 0.0005
"""While orders keep the event loop busy, a page or an alert waits this long after each query."""


class Command(BaseCommand):
    help = "Serve the pages, the APIs and the alert socket with Daphne."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=port_number, default=8000, help="default 8000")
        parser.add_argument("--host", default=LOOPBACK, help=f"address to listen on ({LOOPBACK})")

    def handle(self, *args: str, host: str, port: int, **options: Any) -> None:
        if len(os.environ.get("HARBOURWATCH_SECRET_KEY", "")) < SHORTEST_SECRET:
            raise CommandError(
                f"Set HARBOURWATCH_SECRET_KEY to {SHORTEST_SECRET} or more random characters, the "
                "same on every web machine. `openssl rand -hex 32` makes one."
            )
        require_free(port, host)
        _pool_connections()
        keep_watching()
        sys.setswitchinterval(SWITCH_SECONDS)
        # Importing Daphne installs Twisted's reactor, which no other command should get.
        from surveillance.stack.server.daphne import CommandLine

        proxy = ["--proxy-headers"] if settings.PUBLIC_URL else []
        where = [f"--bind={host}", f"--port={port}"]
        CommandLine().run([*where, *proxy, "--verbosity=0", "surveillance.asgi:application"])


def _pool_connections() -> None:
    """Under ASGI each request has a new thread, and would otherwise open a new connection."""
    database: Any = connections["default"]
    database.close()
    database.settings_dict["OPTIONS"]["pool"] = POOL
    pool = database.pool
    pool.open()

    # After PostgreSQL restarts, the pool's own check would pause a request for longer and
    # longer at each dead connection that it met. This clears them all out at once.
    def keep_fresh() -> None:
        while True:
            time.sleep(POOL_CHECK_SECONDS)
            pool.check()

    threading.Thread(target=keep_fresh, name="pool-check", daemon=True).start()
