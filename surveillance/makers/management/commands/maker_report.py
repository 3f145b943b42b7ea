import argparse
import re
import sys
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from surveillance.audit import trail
from surveillance.journal.models import Feed
from surveillance.makers import editions, files
from surveillance.makers.compose import compose
from surveillance.makers.report import Report
from surveillance.makers.source import Source


def _month(text: str) -> date:
    if not re.fullmatch(r"[12]\d{3}-(0[1-9]|1[0-2])", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a month: write it as 2017-02")
    return date.fromisoformat(f"{text}-01")


def _feed_named(name: str) -> int:
    sources = Feed.objects.filter(kind=Feed.Kind.SOURCE).order_by("name")
    if feed := sources.filter(name__iexact=" ".join(name.split())).first():
        return feed.pk
    names = ", ".join(sources.values_list("name", flat=True)) or "none"
    raise CommandError(f"There is no source called {name!r}. The sources are: {names}.")


class Command(BaseCommand):
    help = "Write the market makers' monthly report: the last signed revision, if there is one."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument("month", type=_month, metavar="YYYY-MM")
        parser.add_argument("--format", choices=files.FORMATS, help="default: PATH's, else pdf")
        parser.add_argument("--output", type=Path, metavar="PATH", help="a file, a folder, or -")
        parser.add_argument("--account", default="", help="one maker's copy, with its gaps")
        data = parser.add_mutually_exclusive_group()
        data.add_argument("--feed", type=int, metavar="N", help="report on this import")
        data.add_argument("--source", metavar="NAME", help="report on this continuing source")
        parser.add_argument("--current", action="store_true", help="the figures as they now stand")

    def handle(self, *args: Any, month: date, output: Path | None, **options: Any) -> None:
        feed = options["feed"] if options["source"] is None else _feed_named(options["source"])
        source = self._source(month, feed, options["account"])
        report = self._report(source, month, options["current"])
        suffix = output.suffix[1:].lower() if output else ""
        kind = options["format"] or (suffix if suffix in files.FORMATS else "pdf")
        content, name = files.render(report, source, kind), files.name(report, kind)
        if str(output) == "-":
            sys.stdout.buffer.write(content)
        else:
            path = output or Path()
            path = path / name if path.is_dir() else path
            try:
                path.write_bytes(content)
            except OSError as error:
                raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
            self._say(f"Wrote {path}. {report.status}.")
        trail.record(None, "Exported", name, after={"By": "the maker_report command"})

    def _source(self, month: date, number: int | None, account: str) -> Source:
        if number is not None:
            feed = Feed.objects.filter(pk=number).first() if 0 < number < 2**63 else None
            if feed is None:
                raise CommandError(f"There is no feed {number}.")
            return Source(feed, account)
        source = Source(None, account)
        if month in source.months():
            return source
        feeds = Feed.objects.apart().order_by("pk")
        imports = [Source(feed, account) for feed in feeds]
        found = [each for each in imports if month in each.months()]
        names = ", ".join(f"{each.feeds[0].pk} ({each.feeds[0].name})" for each in found)
        if found[1:]:
            raise CommandError(f"Several imports cover that month. Choose with --feed: {names}.")
        if found:
            self._say(f"The exchange's own feed has nothing for that month. Using import {names}.")
        return found[0] if found else source

    def _report(self, source: Source, month: date, current: bool) -> Report:
        report = compose(source, month).only(source.account)
        signed = None if current else editions.last_signed(month, source)
        if signed is not None:
            signed = signed.only(source.account)
            if editions.changes(signed, report):
                self._say("The figures have changed since sign-off. --current gives the new ones.")
            report = signed
        if not report.entries:
            whose = f"{source.account} has no" if source.account else "No maker has a"
            known = ", ".join(f"{each:%Y-%m}" for each in source.months())
            hint = f" There are records for {known}." if known else ""
            raise CommandError(f"{whose} record in {month:%B %Y}.{hint}")
        return report

    def _say(self, text: str) -> None:
        self.stderr.write(text, style_func=str)
