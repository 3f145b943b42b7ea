"""A report as a PDF, fit to send to a maker."""

from collections.abc import Iterator, Sequence
from heapq import nlargest
from threading import Lock
from typing import IO, Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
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
from surveillance.makers.words import recorded
from surveillance.rules.messages import Message
from surveillance.screen.formats import hk_date, hk_datetime, hk_month
from surveillance.screen.language import in_english, said

_MARGIN = 42
_WIDTH = A4[0] - 2 * _MARGIN - 12
_MOST_LAPSES = 25
_KEPT_WHOLE = 8
"""A table of up to this many rows is not split between pages."""
_FONTS = Lock()  # An embedded font has one read position, shared by every document.
_GOOD = colors.HexColor("#1a7440")

_BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9, leading=12.5, textColor=INK)
_CELL = ParagraphStyle("cell", _BODY, fontSize=8, leading=10)
_FIGURE = ParagraphStyle("figure", _CELL, alignment=TA_RIGHT)
_QUIET = ParagraphStyle("quiet", _BODY, textColor=MUTED)
_FOOT = ParagraphStyle("foot", _QUIET, fontSize=7.5, leading=9.5)
_PAGE = ParagraphStyle("page", _FOOT, alignment=TA_RIGHT)
_TITLE = ParagraphStyle("title", _BODY, fontName="Helvetica-Bold", fontSize=17, leading=23)
_MAKER = ParagraphStyle("maker", _TITLE, fontSize=13, leading=18, spaceBefore=10)
_HEAD = ParagraphStyle("head", _TITLE, fontSize=10, leading=14, spaceBefore=9, spaceAfter=2)
_VERDICTS = {
    met: ParagraphStyle("verdict", _HEAD, fontSize=11, textColor=_GOOD if met else BAD)
    for met in (True, False)
}
_MARKED = {True: _CELL, False: ParagraphStyle("missed", _CELL, textColor=BAD)}
_METHOD = Message(
    "Times are Hong Kong time. Obliged time is each assigned series' trading time in day sessions, "
    "less exemptions, suspensions, weather closures and waivers. Series are pooled for the "
    "verdict, and exactly the required share passes. Percentages are cut, never rounded up. "
    "Every consequence is at the exchange's discretion."
)


def write(stream: IO[bytes], report: Report, lapses: list[list[Item]]) -> None:
    """`lapses` has a list for each entry, or is empty."""
    title = _("Market making report, {month}").format(month=hk_month(report.month))

    def footer(canvas: Any, document: Any) -> None:
        state = _("Revision {number}") if report.edition else _("Not signed off")
        simulated = _("Simulated data") if report.simulated else ""
        about = (title, report.account, state.format(number=report.edition), simulated)
        page = _text(_("Page {number}").format(number=document.page), _PAGE)
        for line, width in (
            (_text(" · ".join(filter(None, about)), _FOOT), _WIDTH - 50),
            (page, _WIDTH),
        ):
            line.wrapOn(canvas, width, _MARGIN)
            line.drawOn(canvas, _MARGIN + 6, 22)

    story = [_text(title, _TITLE), *_opening(report)]
    for index, entry in enumerate(report.entries):
        if len(report.entries) > 1:
            story.append(PageBreak())
        story += _entry(entry, lapses[index] if lapses else [])
    story += [Spacer(0, 10), _text(said(_METHOD), _QUIET), FontRemark(_QUIET)]
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    document = SimpleDocTemplate(stream, pagesize=A4, title=title, author="Harbourwatch", **margins)
    with _FONTS:
        document.build(story, onFirstPage=footer, onLaterPages=footer)


def _opening(report: Report) -> Iterator[Flowable]:
    status = _("{status}. Simulated data.") if report.simulated else _("{status}.")
    yield _text(status.format(status=report.status), _QUIET)
    if report.note:
        yield _text(_("Note: {note}").format(note=report.note))
    if len(report.entries) > 1:
        rows = [
            [
                Paragraph(f"<b>{markup(e.account)}</b> {markup(e.name)}", _CELL),
                e.product,
                _text(
                    e.verdict + (_(", permit at risk") if e.permit_at_risk else ""), _MARKED[e.met]
                ),
                f"{e.basis.required_percent}%",
                e.share,
                f"{e.contracts:,}",
                e.paid,
                e.at_risk if e.charges else "–",
            ]
            for e in report.entries
        ]
        header = (
            _("Maker"),
            _("Product"),
            _("Verdict"),
            _("Required"),
            _("Achieved"),
            _("Contracts"),
        )
        yield Spacer(0, 10)
        yield _table(
            (*header, _("Fee paid"), _("Fee at risk")), rows, (28, 8, 11, 8, 9, 9, 13, 14), 3
        )
        if report.incomplete:
            yield Spacer(0, 6)
            yield _text(_("The feed lacks some days. They are not held against any maker."))
    if (report.edition or 0) > 1 and not report.changes:
        yield _text(_("Nothing here has changed since the revision before."))
    if report.changes:
        yield _text(
            _("Changes since revision {number}").format(number=(report.edition or 1) - 1), _HEAD
        )
        rows = [
            [
                _text(text, _CELL)
                for text in (
                    f"{c.account} {c.product}",
                    *map(recorded, (c.what, c.before, c.after)),
                )
            ]
            for c in report.changes
        ]
        yield _table((_("Maker"), _("What"), _("Before"), _("After")), rows, (16, 22, 28, 34), 4)


def _entry(entry: MakerMonth, lapses: list[Item]) -> Iterator[Flowable]:
    basis = entry.basis
    yield _text(f"{entry.account} {entry.name}", _MAKER)
    about = (f"{entry.product} {said(basis.product_name)}", entry.mode_words, said(basis.clause))
    participant = (
        basis.participant and f"{_('Participant')} {basis.participant} {basis.participant_name}"
    )
    yield _text(" · ".join(filter(None, (*about, participant))), _QUIET)
    outcome = _("{share} achieved, {required}% required").format(
        share=entry.share, required=basis.required_percent
    )
    verdict = f"{entry.verdict}: {outcome if entry.obliged else _('nothing was obliged')}"
    yield _text(verdict, _VERDICTS[entry.met])
    yield from map(_text, (*entry.consequences, *entry.notes))
    yield Spacer(0, 6)
    amounts = map(entry.amount, (entry.obliged, entry.required, entry.achieved))
    yield _table(
        (
            _("Obliged"),
            _("Required"),
            _("Achieved"),
            _("Contracts"),
            _("Fee paid"),
            _("Fee at risk"),
        ),
        [[*amounts, f"{entry.contracts:,}", entry.paid, entry.at_risk]],
        (18, 18, 18, 12, 17, 17),
        0,
    )
    yield DayChart(entry, _WIDTH)
    facts = [
        (_("Lost to"), "; ".join(f"{cause.lower()}, {size}" for cause, size in entry.cause_lines)),
        *((said(label), recorded(value)) for label, value in basis.terms),
        (_("Parameter versions"), entry.version_words),
        *((_("Waiver or change"), line) for line in entry.waiver_lines or [_("None")]),
    ]
    for label, value in facts:
        if value:
            yield Paragraph(f"<b>{markup(label)}:</b> {markup(value)}", _CELL)
    figures = (_("Obliged"), _("Achieved"), _("Waived"), _("Share"))
    yield from _section(
        _("Day by day"),
        (_("Day"), *figures, _("Contracts")),
        [
            [f"{date_format(d.day, 'D')} {hk_date(d.day)}", *_amounts(entry, d), f"{d.contracts:,}"]
            for d in entry.days
        ],
        (20, 20, 20, 16, 12, 12),
        1,
    )
    rows = [[line.series, *_amounts(entry, line)] for line in entry.series]
    yield from _section(_("By series"), (_("Series"), *figures), rows, (20, 20, 20, 16, 12), 1)
    yield from _lapses(entry, [item for item in lapses if item.counted])


def _amounts(entry: MakerMonth, line: Any) -> list[str]:
    waived = entry.amount(line.waived) if line.waived else "–"
    return [entry.amount(line.obliged), entry.amount(line.achieved), waived, line.share]


def _lapses(entry: MakerMonth, items: list[Item]) -> Iterator[Flowable]:
    shown = sorted(nlargest(_MOST_LAPSES, items, key=lambda i: i.counted), key=lambda i: i.start)
    gaps = entry.mode == "continuous"
    title = _("Gaps") if gaps else _("Missed requests")
    if len(shown) < len(items):
        if gaps:
            title = _("Gaps: the longest {shown} of {total} (the workbook has them all)")
        else:
            title = _("Missed requests: the first {shown} of {total} (the workbook has them all)")
        title = title.format(shown=len(shown), total=f"{len(items):,}")
    rows = [
        [hk_datetime(i.start), i.series, i.outcome, recorded(i.detail), entry.amount(i.counted)]
        for i in shown
    ]
    header = (
        pgettext("first date", "From") if gaps else _("Asked"),
        _("Series"),
        _("Cause"),
        _("Detail"),
        _("Counted"),
    )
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
    if not in_english():  # Chinese has no spaces at which to break a line.
        style = ParagraphStyle(style.name, style, wordWrap="CJK")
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
    styles = [_FIGURE if 0 < left <= column else _CELL for column in range(len(header))]
    rows = [
        [
            _text(c, own) if isinstance(c, str) and not is_latin(c) else c
            for c, own in zip(row, styles, strict=True)
        ]
        for row in (header, *rows)
    ]
    columns = [_WIDTH * width / 100 for width in widths]
    return Table(rows, columns, style=style, repeatRows=1, hAlign="LEFT", splitInRow=1)
