from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from engine.market_file import AMENDMENTS
from engine.rulebook.revisions import RulebookError
from surveillance.parameters import drafts, files
from surveillance.readers.options import opened
from surveillance.readers.row_count import FileFault, printable
from surveillance.reference import revisions
from surveillance.screen.formats import hk_date
from surveillance.screen.forms import DayField


class Command(BaseCommand):
    help = "Save a market file or an account list as a new version of the parameters."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", metavar="FILE", help=f"*.toml, '{AMENDMENTS}', or accounts as CSV or XLSX"
        )
        parser.add_argument("--reason", default="", help="for the audit trail")
        parser.add_argument("--effective", metavar="YYYY-MM-DD", help="default: every day")
        parser.add_argument("--encoding", default="", metavar="NAME", help="of an account list")
        parser.add_argument("--dry-run", action="store_true", help="only list the changes")

    def handle(self, *args: Any, file: str, reason: str, dry_run: bool, **options: Any) -> None:
        if not (reason.strip() or dry_run):
            raise CommandError("Say why with --reason, or only look with --dry-run.")
        book = revisions.rulebook()
        try:
            effective = DayField(required=False).clean(options["effective"])
            if file == AMENDMENTS:
                layers = files.shipped(book)
            else:
                with opened(file) as stream:
                    layers = files.read(book, file, stream, effective, options["encoding"])
        except ValidationError as error:
            raise CommandError(f"--effective: {error.messages[0]}") from None
        except FileFault as fault:
            raise CommandError(f"{file}: {fault}") from None
        except RulebookError as error:
            raise CommandError(error) from None
        changes = drafts.effect(book, layers)
        for change in changes:
            when = f"From {hk_date(change.since)}" if change.since else "Every day"
            until = f" until {hk_date(change.until)}" if change.until else ""
            self.stdout.write(printable(f"{when}{until}: {change}", 2000))
        if not changes:
            self.stdout.write("It changes nothing: the parameters already say all of it.")
        elif not dry_run:
            subject, why = printable(layers[0].source.partition(": ")[0]), printable(reason, 1000)
            draft = drafts.drafted(subject, layers, book.next_number - 1, None, why)
            try:
                numbers = [str(version.number) for version in drafts.save(draft, None)]
            except drafts.NotSaved as obstacle:
                raise CommandError(f"Not saved. {obstacle}") from None
            self.stdout.write(f"Saved as version{'s' * (len(numbers) > 1)} {', '.join(numbers)}.")
