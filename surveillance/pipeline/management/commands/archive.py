from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from engine.clock import at
from surveillance import locks
from surveillance.audit import trail
from surveillance.journal import archive, compaction
from surveillance.journal.codec import JournalDamaged
from surveillance.journal.models import ArchivedDay, Feed
from surveillance.pipeline import upkeep
from surveillance.pipeline.management.arguments import day_argument, feeds_numbered
from surveillance.rules.wording import count

_LOCK = 0x4857_4152_4348


class Command(BaseCommand):
    help = "Move older days of the journal to checked files, or bring them back."

    def add_arguments(self, parser: CommandParser) -> None:
        what = parser.add_mutually_exclusive_group(required=True)
        what.add_argument(
            "--before", type=day_argument, metavar="DAY", help="move out the days before this one"
        )
        what.add_argument(
            "--restore", type=Path, nargs="+", metavar="PATH", help="files, or a folder of them"
        )
        what.add_argument("--list", action="store_true", help="show the days that are archived")
        parser.add_argument("--to", type=Path, metavar="DIR", help="the folder for the files")
        parser.add_argument("--feed", type=int, help="only the feed with this number")

    def handle(self, *args: str, **options: Any) -> None:
        feeds = feeds_numbered(options["feed"])
        if options["list"]:
            for each in ArchivedDay.objects.filter(feed__in=feeds).order_by("feed", "day"):
                self.stdout.write(f"{each.feed}\t{each.day}\t{each.file}\t{each.digest}")
            return
        if options["before"] and not options["to"]:
            raise CommandError("--before needs --to, the folder for the files.")
        with locks.claimed(_LOCK) as ours:
            if not ours:
                raise CommandError("Another archive command is running. Wait for it to end.")
            try:
                if options["restore"]:
                    self._restore(options["restore"])
                else:
                    self._archive(feeds, options["before"], options["to"])
            except OSError as error:
                raise CommandError(
                    f"{error.filename or options['to']}: {error.strerror}."
                ) from None
            except archive.ArchiveError as error:
                raise CommandError(str(error)) from None

    def _archive(self, feeds: list[Feed], before: date, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        moved = 0
        for feed in feeds:
            limit, why = upkeep.archivable_before(feed, before)
            upkeep.compact([feed])
            for day in archive.days(feed, limit):
                try:
                    done = archive.move_out(feed, day, folder)
                except JournalDamaged as error:
                    raise CommandError(f"{feed}, {day}: {error}. That day stays.") from None
                trail.record(None, "Archived a day", f"{feed}, {day}", after={"File": done.file})
                self.stdout.write(f"{feed}, {day}: {folder / done.file} ({done.size:,} bytes)")
                moved += 1
            if why and any(archive.days(feed, at(before))):
                self.stderr.write(f"Some of {feed} stays in the database: {why}.")
        compaction.reclaim()
        self.stdout.write(
            f"Archived {count(moved, 'day')}. Keep the files: they are the only copy."
        )

    def _restore(self, paths: list[Path]) -> None:
        files = [f for p in paths for f in (sorted(p.glob("journal-*.zip")) if p.is_dir() else [p])]
        if not files:
            raise CommandError("That folder holds no archived days.")
        for path in files:
            feed, day, was_away = archive.bring_back(path)
            if was_away:
                trail.record(None, "Brought back an archived day", f"{feed}, {day}")
            self.stdout.write(f"{feed}, {day}: {'brought back' if was_away else 'already here'}.")
