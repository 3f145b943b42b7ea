from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.template.defaultfilters import filesizeformat

from surveillance.stack import backups


class Command(BaseCommand):
    help = "Copy the database and the uploaded files into one zip file. Safe while running."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the file to write")

    def handle(self, *args: str, file: Path, **options: Any) -> None:
        backups.write(file)
        self.stdout.write(f"Wrote {file} ({filesizeformat(file.stat().st_size)}).")
