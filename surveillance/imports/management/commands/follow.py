import argparse
import glob
import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import InterfaceError, OperationalError, connection

from surveillance.imports.management import arguments
from surveillance.imports.sources import follower, manage
from surveillance.imports.sources.follower import Follower
from surveillance.imports.sources.models import SILENCE_SECONDS, ContinuingSource
from surveillance.readers import options, text
from surveillance.rules.wording import count

_RETRY_SECONDS = 1
_HANDOVER_SECONDS = 5
"""PostgreSQL takes a moment to notice that a follower was killed."""

log = logging.getLogger(__name__)


def _seconds(given: str) -> int:
    if not (given.isascii() and given.isdecimal() and 0 < int(given) <= 86_400):
        raise argparse.ArgumentTypeError(f"{given!r} is not a number of seconds from 1 to 86400")
    return int(given)


class Command(BaseCommand):
    help = "Read a growing log into a continuing source as it is written, until stopped."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "path", metavar="PATH", help="a file, a folder, or a pattern in quotes such as '*.log'"
        )
        parser.add_argument("--source", metavar="NAME", required=True, help="made if it is new")
        options.add_terms(parser)
        arguments.add_positions(parser)
        parser.add_argument(
            "--silence",
            type=_seconds,
            default=SILENCE_SECONDS,
            metavar="SECONDS",
            help="a longer silence in trading hours is an alert (default %(default)s)",
        )

    def handle(self, *args: str, path: str, silence: int, **given: Any) -> None:
        stopping = threading.Event()
        with arguments.plain_errors():
            path, encoding = self._checked(path), given["encoding"] or ""
            encoding = encoding and text.check_encoding(encoding)
            markets = arguments.markets(given["market"], given["positions"])
            manage.check_markets(manage.find(given["source"]), markets)
            source = manage.named(given["source"])
            for each in (signal.SIGINT, signal.SIGTERM):
                signal.signal(each, lambda *_: stopping.set())
            while not stopping.is_set():
                try:
                    with _alone(source), arguments.writing(source, following=True):
                        manage.add_markets(source, markets, None)
                        self._follow(Follower(source, path, silence, encoding), stopping)
                except (OperationalError, InterfaceError) as error:
                    # What was not committed is read again from the log.
                    log.warning("The log waits for the database: %s", error)
                    connection.close()
                    stopping.wait(_RETRY_SECONDS)

    def _checked(self, given: str) -> str:
        path = Path(given).absolute()
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise CommandError(f"{given} cannot be read again after a restart. Follow a file.")
        if path.is_file():
            follower.check_file(path)
        elif not (path.exists() or glob.glob(str(path))):  # noqa: PTH207
            if not (path.parent.is_dir() or glob.has_magic(str(path.parent))):
                raise CommandError(f"There is no folder {path.parent}.")
            self._say(f"There is no {given} yet. It will be read when it appears.")
        return str(path)

    def _follow(self, reader: Follower, stopping: threading.Event) -> None:
        source = reader.source
        self._say(
            f"Following {reader.following.path} into {source}, until stopped. "
            f"See it on the dashboard at {source.get_absolute_url()}"
        )
        try:
            while not stopping.is_set():
                due = time.monotonic() + follower.POLL_SECONDS
                if not reader.turn():
                    time.sleep(max(due - time.monotonic(), 0))
            reader.stop()
        finally:
            reader.close()
        self._say(f"Stopped. {source} has read {count(reader.following.rows, 'row')} of its log.")

    def _say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)


@contextmanager
def _alone(source: ContinuingSource) -> Iterator[None]:
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while time.monotonic() < deadline:
        with source.claimed_by_follower() as ours:
            if ours:
                yield
                return
        time.sleep(0.1)
    raise CommandError(f"Another process is following {source}. Stop that one first.")
