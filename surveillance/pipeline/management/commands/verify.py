from datetime import date
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from surveillance.pipeline.management.arguments import day_argument, feeds_numbered
from surveillance.pipeline.verify import verify


class Command(BaseCommand):
    help = "Rebuild from the journal, and compare with what is stored. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "day", nargs="?", type=day_argument, help="YYYY-MM-DD (default: every day)"
        )
        parser.add_argument("--feed", type=int, help="only the feed with this number")

    def handle(self, *args: str, day: date | None, feed: int | None, **options: Any) -> None:
        problems = events = changes = 0
        archived: list[str] = []
        for each in feeds_numbered(feed):
            verdict = verify(each, day)
            problems += len(verdict.problems)
            changes += len(verdict.changes)
            events += verdict.events
            archived += verdict.archived
            self.stdout.write(
                f"Feed {each.pk}, {each}: {verdict.commands:,} commands, {verdict.events:,} "
                f"events, {verdict.alerts:,} alerts and {verdict.rows:,} other rows checked."
            )
            if verdict.unread:
                self.stdout.write(f"  The rules have yet to read {verdict.unread:,} events.")
            for line in (*verdict.archived, *verdict.problems):
                self.stdout.write(f"  {line}")
            for change in verdict.changes:
                self.stdout.write(f"  Changed in an upgrade: {change}")
        if problems:
            raise CommandError(f"What is stored does not agree with the journal: {problems} found.")
        if archived and day:
            raise CommandError(f"{day} could not all be checked. {archived[0]}")
        if not events and not archived:
            raise CommandError(f"The journal holds nothing{f' for {day}' if day else ''}.")
        if changes:
            self.stdout.write("What an earlier release decided stands, though this one differs.")
        apart = ", apart from the archived days, which were not checked" if archived else ""
        self.stdout.write(f"Everything stored agrees with the journal{apart}.")
