"""The PDF's day-by-day chart."""

from itertools import pairwise

from django.utils.translation import gettext as _
from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph

from surveillance.makers.charts import day_shares
from surveillance.makers.report import MakerMonth
from surveillance.makers.typeface import markup

INK, MUTED, RULE = (colors.HexColor(code) for code in ("#1b2430", "#5b6675", "#d5dae1"))
BAD = colors.HexColor("#b3261e")
_MET, _UNDER = colors.HexColor("#7fa6d6"), colors.HexColor("#e8a15c")
_LEFT, _FOOT, _PLOT, _HEIGHT = 24, 22, 90, 142
_LEGEND = ParagraphStyle("legend", fontName="Helvetica", fontSize=7, leading=9, textColor=MUTED)


class DayChart(Flowable):  # type: ignore[misc]
    def __init__(self, entry: MakerMonth, width: float) -> None:
        super().__init__()
        self.entry, self.width, self.height = entry, width, _HEIGHT

    def draw(self) -> None:
        canvas, entry = self.canv, self.entry
        canvas.setFont("Helvetica", 7)
        canvas.setFillColor(MUTED)
        key = _(
            "Bars: each day, orange if under the requirement. Line: the month to date. "
            "Dashes: the {required}% required."
        )
        legend = Paragraph(markup(key.format(required=entry.basis.required_percent)), _LEGEND)
        legend.wrapOn(canvas, self.width, _HEIGHT)
        legend.drawOn(canvas, 0, _y(112) - 2)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        for percent in (0, 50, 100):
            canvas.line(_LEFT, _y(percent), self.width, _y(percent))
            canvas.drawRightString(_LEFT - 3, _y(percent) - 2, f"{percent}%")
        step, points = (self.width - _LEFT) / max(len(entry.days), 10), []
        for index, (own, running) in enumerate(day_shares(entry)):
            day, x = entry.days[index], _LEFT + (index + 0.5) * step
            canvas.setFillColor(MUTED)
            canvas.drawCentredString(x, _FOOT - 9, str(day.day.day))
            if own is not None:
                canvas.setFillColor(_MET if day.met else _UNDER)
                canvas.rect(x - step * 0.35, _FOOT, step * 0.7, max(_y(own) - _FOOT, 0.8), 0, 1)
            if running is not None:
                points.append((x, _y(running)))
        canvas.setStrokeColor(INK)
        canvas.setLineWidth(1)
        canvas.lines([(*a, *b) for a, b in pairwise(points)])
        canvas.setStrokeColor(BAD)
        canvas.setDash(3, 2)
        required = _y(float(entry.basis.required_percent))
        canvas.line(_LEFT, required, self.width, required)


def _y(percent: float) -> float:
    return _FOOT + _PLOT * percent / 100
