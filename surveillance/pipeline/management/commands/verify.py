from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from surveillance.journal.models import Feed
from surveillance.pipeline.verify import verify


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1970 < day.year < 2262:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2017-02-06")
    return day


class Command(BaseCommand):
    help = "Rebuild from the journal, and compare with what is stored. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("day", nargs="?", type=_day, help="YYYY-MM-DD (default: every day)")
        parser.add_argument("--feed", type=int, help="only the feed with this number")

    def handle(self, *args: str, day: date | None, feed: int | None, **options: Any) -> None:
        feeds = Feed.objects.order_by("pk")
        if feed is not None and not (feeds := feeds.filter(pk=feed)):
            known = "; ".join(f"{each.pk} is {each}" for each in Feed.objects.order_by("pk"))
            raise CommandError(f"There is no feed {feed}. {known}")
        problems = events = 0
        for each in feeds:
            verdict = verify(each, day)
            problems += len(verdict.problems)
            events += verdict.events
            self.stdout.write(
                f"Feed {each.pk}, {each}: {verdict.commands:,} commands, {verdict.events:,} "
                f"events, {verdict.alerts:,} alerts and {verdict.rows:,} other rows checked."
            )
            if verdict.unread:
                self.stdout.write(f"  The rules have yet to read {verdict.unread:,} events.")
            for problem in verdict.problems:
                self.stdout.write(f"  {problem}")
        if problems:
            raise CommandError(f"What is stored does not agree with the journal: {problems} found.")
        if not events:
            raise CommandError(f"The journal holds nothing{f' for {day}' if day else ''}.")
        self.stdout.write("Everything stored agrees with the journal.")
