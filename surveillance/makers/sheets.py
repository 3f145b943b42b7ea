"""A report as tables of typed cells."""

from collections.abc import Iterator
from decimal import Decimal

from engine.clock import SECOND
from surveillance.makers.report import Figures, MakerMonth, Report
from surveillance.makers.source import Item
from surveillance.makers.words import effect
from surveillance.screen.downloads import Cell, Sheet
from surveillance.screen.formats import local

_WHO = ("Account", "Product", "Unit")
_FIGURES = ("Obliged", "Achieved", "Waived", "Achieved %")


def summary(report: Report) -> Sheet:
    header = (
        "Month", *_WHO, "Name", "Participant", "Mode", *_FIGURES, "Required", "Required %",
        "Verdict", "Contracts", "Currency", "Fee paid", "Fee at risk", "Months missed running",
        "Permit at risk", "Parameter versions", "Waivers", "Notes", "Status",
    )  # fmt: skip
    status = report.status + (". Simulated data" if report.simulated else "")
    rows: list[list[Cell]] = [
        [
            report.slug, *_who(entry), entry.name, entry.basis.participant, entry.mode_words,
            *_figures(entry, entry), _amount(entry, entry.required), entry.basis.required_percent,
            entry.verdict, entry.contracts, entry.basis.currency, entry.fee_paid,
            entry.fees_at_risk[entry.basis.currency], entry.months_missed, entry.permit_at_risk,
            entry.version_words, "; ".join(entry.waiver_lines),
            " ".join([*entry.consequences, *entry.notes]), status,
        ]
        for entry in report.entries
    ]  # fmt: skip
    return "Summary", header, rows


def workbook(report: Report, lapses: list[list[Item]]) -> Iterator[Sheet]:
    """`lapses` has a list for each entry, or is empty."""
    entries = report.entries
    yield summary(report)
    yield (
        "Days",
        (*_WHO, "Day", *_FIGURES, "Contracts"),
        ([*_who(e), day.day, *_figures(e, day), day.contracts] for e in entries for day in e.days),
    )
    yield (
        "Series",
        (*_WHO, "Series", *_FIGURES),
        ([*_who(e), line.series, *_figures(e, line)] for e in entries for line in e.series),
    )
    if lapses:
        yield (
            "Gaps and missed requests",
            (*_WHO, "Series", "From", "Until", "Counted", "Waived", "Cause", "Detail"),
            (_lapse(e, item) for e, items in zip(entries, lapses, strict=True) for item in items),
        )
    yield (
        "Waivers",
        ("Account", "Product", "From", "Until", "Effect", "Reason"),
        (
            [e.account, e.product, *map(local, each.span), effect(each), each.reason]
            for e in entries
            for each in e.waivers
        ),
    )
    if report.changes:
        yield (
            "Changes",
            ("Account", "Product", "What", "Before", "After"),
            ([c.account, c.product, c.what, c.before, c.after] for c in report.changes),
        )


def _who(entry: MakerMonth) -> list[Cell]:
    return [entry.account, entry.product, "seconds" if entry.mode == "continuous" else "requests"]


def _amount(entry: MakerMonth, size: int) -> Cell:
    return Decimal(size) / SECOND if entry.mode == "continuous" else size


def _figures(entry: MakerMonth, figures: Figures) -> list[Cell]:
    amounts = (figures.obliged, figures.achieved, figures.waived)
    share = Decimal(figures.share.removesuffix("%")) if figures.obliged else None
    return [*(_amount(entry, size) for size in amounts), share]


def _lapse(entry: MakerMonth, item: Item) -> list[Cell]:
    times = local(item.start), None if item.end is None else local(item.end)
    amounts = _amount(entry, item.counted), _amount(entry, item.waived)
    return [*_who(entry), item.series, *times, *amounts, item.outcome, item.detail]
