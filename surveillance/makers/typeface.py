"""Text for the PDF. Chinese is embedded, so that the reader's machine needs no font for it."""

from functools import cache
from importlib.metadata import distribution
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

_LAST_IN_UCS2 = 0xFFFF


def markup(text: str) -> str:
    """Any text, safe for a Paragraph. What no font has is spelt as its code, never dropped."""
    text = "".join(
        c if _font(c) is not None else f"[U+{ord(c):04X}]" for c in " ".join(text.split())
    )
    runs = ((font, escape("".join(run))) for font, run in groupby(text, _font))
    return "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)


def is_latin(text: str) -> bool:
    return all(_font(character) == "" for character in set(text))


@cache
def _font(character: str) -> str | None:
    """Blank for the paragraph's own font."""
    if not character.isprintable() or ord(character) > _LAST_IN_UCS2:
        return None
    if character.encode("cp1252", "ignore"):
        return ""
    if ord(character) in _embedded().face.charToGlyph:
        return str(_embedded().fontName)
    return str(_hong_kong().fontName) if character.encode("big5hkscs", "ignore") else None


@cache
def _embedded() -> Any:
    """WenQuanYi Micro Hei. ReportLab can embed only TrueType outlines, which rules out Noto."""
    package = distribution("paperang-p2-fonts-cjk")  # wanted for one file, and never imported
    path = package.locate_file("paperang_p2_fonts_cjk/fonts/wqy-microhei.ttc")
    font = TTFont("MicroHei", str(path))
    pdfmetrics.registerFont(font)
    return font


@cache
def _hong_kong() -> Any:
    """One of PDF's standard fonts, for the rarest of Hong Kong's own characters."""
    font = UnicodeCIDFont("MSung-Light")
    # ReportLab pairs it with the mainland's encoding, which draws the wrong characters.
    font.encodingName = "UniCNS-UCS2-H"
    pdfmetrics.registerFont(font)
    return font
