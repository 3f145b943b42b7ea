from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils.timezone import localtime

from surveillance.stack import backups


class Command(BaseCommand):
    help = "Load a backup into a new data folder or an empty database."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file written by backup")

    def handle(self, *args: str, file: Path, **options: Any) -> None:
        made = localtime(datetime.fromisoformat(backups.restore(file)))
        self.stdout.write(f"Restored the backup made on {made:%d %b %Y at %H:%M} Hong Kong time.")
