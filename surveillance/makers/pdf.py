"""A report as a PDF, fit to send to a maker."""

from collections.abc import Iterator, Sequence
from heapq import nlargest
from threading import Lock
from typing import IO, Any

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepTogether,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from surveillance.makers.pdf_chart import BAD, INK, MUTED, RULE, DayChart
from surveillance.makers.report import MakerMonth, Report
from surveillance.makers.source import Item
from surveillance.makers.typeface import FontRemark, is_latin, markup
from surveillance.screen.formats import hk_date, hk_datetime

_MARGIN = 42
_WIDTH = A4[0] - 2 * _MARGIN - 12
_MOST_LAPSES = 25
_KEPT_WHOLE = 8
"""A table of up to this many rows is not split between pages."""
_FONTS = Lock()  # An embedded font has one read position, shared by every document.
_GOOD = colors.HexColor("#1a7440")

_BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9, leading=12.5, textColor=INK)
_CELL = ParagraphStyle("cell", _BODY, fontSize=8, leading=10)
_QUIET = ParagraphStyle("quiet", _BODY, textColor=MUTED)
_FOOT = ParagraphStyle("foot", _QUIET, fontSize=7.5, leading=9.5)
_TITLE = ParagraphStyle("title", _BODY, fontName="Helvetica-Bold", fontSize=17, leading=23)
_MAKER = ParagraphStyle("maker", _TITLE, fontSize=13, leading=18, spaceBefore=10)
_HEAD = ParagraphStyle("head", _TITLE, fontSize=10, leading=14, spaceBefore=9, spaceAfter=2)
_VERDICTS = {
    met: ParagraphStyle("verdict", _HEAD, fontSize=11, textColor=_GOOD if met else BAD)
    for met in (True, False)
}
_MARKED = {True: _CELL, False: ParagraphStyle("missed", _CELL, textColor=BAD)}
_METHOD = (
    "Times are Hong Kong time. Obliged time is each assigned series' trading time in day sessions, "
    "less exemptions, suspensions, weather closures and waivers. Series are pooled for the "
    "verdict, and exactly the required share passes. Percentages are cut, never rounded up. "
    "Every consequence is at the exchange's discretion."
)


def write(stream: IO[bytes], report: Report, lapses: list[list[Item]]) -> None:
    """`lapses` has a list for each entry, or is empty."""
    title = f"Market making report, {report.month:%B %Y}"

    def footer(canvas: Any, document: Any) -> None:
        state = f"Revision {report.edition}" if report.edition else "Not signed off"
        canvas.setFont("Helvetica", 7.5)
        canvas.setFillColor(MUTED)
        simulated = " · Simulated data" if report.simulated else ""
        line = _text(" · ".join(filter(None, (title, report.account, state))) + simulated, _FOOT)
        line.wrapOn(canvas, _WIDTH - 50, _MARGIN)
        line.drawOn(canvas, _MARGIN + 6, 22)
        canvas.drawRightString(A4[0] - _MARGIN - 6, 24, f"Page {document.page}")

    story = [_text(title, _TITLE), *_opening(report)]
    for index, entry in enumerate(report.entries):
        if len(report.entries) > 1:
            story.append(PageBreak())
        story += _entry(entry, lapses[index] if lapses else [])
    story += [Spacer(0, 10), _text(_METHOD, _QUIET), FontRemark(_QUIET)]
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    document = SimpleDocTemplate(stream, pagesize=A4, title=title, author="Harbourwatch", **margins)
    with _FONTS:
        document.build(story, onFirstPage=footer, onLaterPages=footer)


def _opening(report: Report) -> Iterator[Flowable]:
    yield _text(report.status + (". Simulated data." if report.simulated else "."), _QUIET)
    if report.note:
        yield _text(f"Note: {report.note}")
    if len(report.entries) > 1:
        rows = [
            [
                Paragraph(f"<b>{markup(e.account)}</b> {markup(e.name)}", _CELL),
                e.product,
                _text(e.verdict + (", permit at risk" if e.permit_at_risk else ""), _MARKED[e.met]),
                f"{e.basis.required_percent}%",
                e.share,
                f"{e.contracts:,}",
                e.paid,
                e.at_risk if e.charges else "–",
            ]
            for e in report.entries
        ]
        header = ("Maker", "Product", "Verdict", "Required", "Achieved", "Contracts")
        yield Spacer(0, 10)
        yield _table((*header, "Fee paid", "Fee at risk"), rows, (28, 8, 11, 8, 9, 9, 13, 14), 3)
        if report.incomplete:
            yield Spacer(0, 6)
            yield _text("The feed lacks some days. They are not held against any maker.")
    if (report.edition or 0) > 1 and not report.changes:
        yield _text("Nothing here has changed since the revision before.")
    if report.changes:
        yield _text(f"Changes since revision {(report.edition or 1) - 1}", _HEAD)
        rows = [
            [_text(text, _CELL) for text in (f"{c.account} {c.product}", c.what, c.before, c.after)]
            for c in report.changes
        ]
        yield _table(("Maker", "What", "Before", "After"), rows, (16, 22, 28, 34), 4)


def _entry(entry: MakerMonth, lapses: list[Item]) -> Iterator[Flowable]:
    basis = entry.basis
    yield _text(f"{entry.account} {entry.name}", _MAKER)
    about = (f"{entry.product} {basis.product_name}", entry.mode_words, basis.clause)
    participant = basis.participant and f"Participant {basis.participant} {basis.participant_name}"
    yield _text(" · ".join(filter(None, (*about, participant))), _QUIET)
    outcome = f"{entry.share} achieved, {basis.required_percent}% required"
    verdict = f"{entry.verdict}: {outcome if entry.obliged else 'nothing was obliged'}"
    yield _text(verdict, _VERDICTS[entry.met])
    yield from map(_text, (*entry.consequences, *entry.notes))
    yield Spacer(0, 6)
    amounts = map(entry.amount, (entry.obliged, entry.required, entry.achieved))
    yield _table(
        ("Obliged", "Required", "Achieved", "Contracts", "Fee paid", "Fee at risk"),
        [[*amounts, f"{entry.contracts:,}", entry.paid, entry.at_risk]],
        (18, 18, 18, 12, 17, 17),
        0,
    )
    yield DayChart(entry, _WIDTH)
    facts = [
        ("Lost to", "; ".join(f"{cause.lower()}, {size}" for cause, size in entry.cause_lines)),
        *basis.terms,
        ("Parameter versions", entry.version_words),
        *(("Waiver or change", line) for line in entry.waiver_lines or ["None"]),
    ]
    for label, value in facts:
        if value:
            yield Paragraph(f"<b>{label}:</b> {markup(value)}", _CELL)
    figures = ("Obliged", "Achieved", "Waived", "Share")
    yield from _section(
        "Day by day",
        ("Day", *figures, "Contracts"),
        [
            [f"{d.day:%a} {hk_date(d.day)}", *_amounts(entry, d), f"{d.contracts:,}"]
            for d in entry.days
        ],
        (20, 20, 20, 16, 12, 12),
        1,
    )
    rows = [[line.series, *_amounts(entry, line)] for line in entry.series]
    yield from _section("By series", ("Series", *figures), rows, (20, 20, 20, 16, 12), 1)
    yield from _lapses(entry, [item for item in lapses if item.counted])


def _amounts(entry: MakerMonth, line: Any) -> list[str]:
    waived = entry.amount(line.waived) if line.waived else "–"
    return [entry.amount(line.obliged), entry.amount(line.achieved), waived, line.share]


def _lapses(entry: MakerMonth, items: list[Item]) -> Iterator[Flowable]:
    shown = sorted(nlargest(_MOST_LAPSES, items, key=lambda i: i.counted), key=lambda i: i.start)
    gaps = entry.mode == "continuous"
    title = "Gaps" if gaps else "Missed requests"
    if len(shown) < len(items):
        which = "longest" if gaps else "first"
        title += f": the {which} {len(shown)} of {len(items):,} (the workbook has them all)"
    rows = [
        [hk_datetime(i.start), i.series, i.outcome, i.detail, entry.amount(i.counted)]
        for i in shown
    ]
    header = ("From" if gaps else "Asked", "Series", "Cause", "Detail", "Counted")
    yield from _section(title, header, rows, (19, 14, 11, 41, 15), 4)


def _section(
    title: str, header: Sequence[str], rows: list[Any], widths: Sequence[int], left: int
) -> Iterator[Flowable]:
    if rows:
        parts = [_text(title, _HEAD), _table(header, rows, widths, left)]
        yield from (
            [KeepTogether(parts)] if len(rows) <= _KEPT_WHOLE else [CondPageBreak(70), *parts]
        )


def _text(text: str, style: ParagraphStyle = _BODY) -> Flowable:
    return Paragraph(markup(text), style)


def _table(header: Sequence[str], rows: list[Any], widths: Sequence[int], left: int) -> Flowable:
    """The first `left` columns are words; the rest are figures. Widths are percentages."""
    everywhere = ((0, 0), (-1, -1))
    style = [
        ("FONT", *everywhere, "Helvetica", 8, 10),
        ("TEXTCOLOR", *everywhere, INK),
        ("FONT", (0, 0), (-1, 0), "Helvetica-Bold", 8, 10),
        ("VALIGN", *everywhere, "TOP"),
        ("LINEBELOW", *everywhere, 0.4, RULE),
        *((f"{side}PADDING", *everywhere, 1.5) for side in ("TOP", "BOTTOM", "LEFT", "RIGHT")),
    ]
    if 0 < left < len(header):
        style.append(("ALIGN", (left, 0), (-1, -1), "RIGHT"))
    # A plain string is quicker than a paragraph, but has only the one font.
    rows = [
        [_text(c, _CELL) if isinstance(c, str) and not is_latin(c) else c for c in row]
        for row in rows
    ]
    columns = [_WIDTH * width / 100 for width in widths]
    return Table([header, *rows], columns, style=style, repeatRows=1, hAlign="LEFT", splitInRow=1)
