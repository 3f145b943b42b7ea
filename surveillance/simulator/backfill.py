"""Writes the past months into a feed of their own, through the journal like any other."""

import logging
import time
from datetime import date, timedelta

from django.db import connection
from django.utils.translation import gettext_noop

from engine.clock import at, to_date
from engine.exchange import opening_commands
from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed
from surveillance.pipeline.progress import progress
from surveillance.reference.revisions import rulebook
from surveillance.simulator import history

NAME = gettext_noop("Simulated past months")

_DAYS_A_COMMIT = 7
_BACKLOG = 20_000
"""Events that the rules may have left to read before more are written."""
_PATIENCE_SECONDS = 10

log = logging.getLogger(__name__)


def write(live_from: date, seed: int, wait_for_rules: bool = True) -> Feed:
    """Only whole days are committed, so an interrupted run carries on from the next."""
    feed, _ = Feed.objects.get_or_create({"name": NAME}, kind=Feed.Kind.HISTORY, simulated=True)
    if feed.complete:
        return feed
    journal = JournalledExchange(feed)
    day = to_date(journal.now + 1) if feed.commands else history.first_day(live_from)
    if not feed.commands:
        for command in opening_commands(rulebook(), at(day)):
            journal.submit(command)
    while day < live_from:
        history.play_day(journal.exchange.state, journal.submit, day, live_from, seed)
        day += timedelta(days=1)
        if day.toordinal() % _DAYS_A_COMMIT == 0:
            journal.commit()
            if wait_for_rules:
                _let_the_rules_keep_up(feed)
    journal.finish()
    return feed


def write_in_background(live_from: date, seed: int) -> None:
    """For a thread. The live market matters more, so a failure here does not stop it."""
    try:
        write(live_from, seed)
    except Exception:
        log.exception("The past months are unfinished. The next start carries on with them.")
    finally:
        connection.close()


def _let_the_rules_keep_up(feed: Feed) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        read, written = progress(feed)
        if written - read <= _BACKLOG:
            return
        time.sleep(0.25)
