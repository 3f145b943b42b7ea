"""A report as a file."""

import io
from contextlib import nullcontext
from typing import NamedTuple

from django.utils import translation

from engine.rulebook.series import next_month
from surveillance.journal.models import Feed
from surveillance.makers import languages, sheets
from surveillance.makers.report import Report
from surveillance.makers.source import Item, Source
from surveillance.screen import downloads
from surveillance.screen.language import english

FORMATS = ("pdf", "xlsx", "csv")


class File(NamedTuple):
    name: str
    content: bytes
    language: str


def copy_for(report: Report, account: str, kind: str = "pdf", feed: Feed | None = None) -> File:
    """One maker's own copy, in its language. Give the `feed` if the report is a source's."""
    own = report.only(account)
    return File(name(own, kind), render(own, Source(feed, account), kind), languages.of(account))


def name(report: Report, kind: str) -> str:
    edition = f"revision-{report.edition}" if report.edition else "draft"
    source = report.imported if report.continuing else ""
    stem = "-".join(filter(None, ("makers", source, report.slug, report.account[:80], edition)))
    return downloads.safe_name(f"{stem}.{kind}")


def render(report: Report, source: Source, kind: str) -> bytes:
    """A maker's own PDF is in the maker's language. Spreadsheets are for programs, in English."""
    stream = io.BytesIO()
    if kind == "pdf":
        from surveillance.makers import pdf  # ReportLab is slow to import, and seldom needed.

        with (
            translation.override(languages.of(report.account)) if report.account else nullcontext()
        ):
            pdf.write(stream, report, _lapses(report, source))
        return stream.getvalue()
    with english():
        if kind == "csv":
            downloads.write_csv(stream, *sheets.summary(report)[1:])
        else:
            downloads.write_xlsx(stream, sheets.workbook(report, _lapses(report, source)))
    return stream.getvalue()


def _lapses(report: Report, source: Source) -> list[list[Item]]:
    """Only one maker's copy lists them. They are weighed by the waivers of this edition."""
    if not report.account:
        return []
    days = source.days(report.month, next_month(report.month), {report.account})
    days.sort(key=lambda day: day.day)
    return [
        [
            item
            for day in days
            if (day.product, day.basis.mode) == (entry.product, entry.mode)
            for item in source.items(day, list(entry.waivers))
            if item.cause
        ]
        for entry in report.entries
    ]
