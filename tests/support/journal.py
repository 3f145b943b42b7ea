"""Putting commands through the journal and the rules in the test's own process."""

from surveillance.journal.exchange import JournalledExchange
from surveillance.journal.models import Feed
from surveillance.pipeline import catch_up


def journalled(commands, kind="live", every=None, **fields):
    """A feed of the commands, such as a `Flow`'s, committed `every` so many. Not yet judged."""
    feed = Feed.objects.create(kind=kind, **{"name": "Test", "simulated": True, **fields})
    append(feed, commands, every)
    return feed


def append(feed, commands, every=None):
    exchange = JournalledExchange(feed)
    for count, command in enumerate(commands, 1):
        exchange.submit(command)
        if every and count % every == 0:
            exchange.commit()
    exchange.commit()


def judge(feed):
    """Do what the worker would, and fail if a rule does."""
    for partition in feed.partitions.all():
        while catch_up.catch_up(partition.pk):
            pass
        for failure in partition.cursor.failures.values():
            raise AssertionError(failure["traceback"])
    return feed


def stored(commands, kind="live", **fields):
    """A feed with the commands' alerts, trades, positions and maker days all stored."""
    return judge(journalled(commands, kind, **fields))
