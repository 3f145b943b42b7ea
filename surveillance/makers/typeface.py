"""Text for the PDF. Chinese, Japanese and Korean are set in PDF's standard CJK fonts."""

from functools import cache
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont

# The first whose character set has a character sets it: Hong Kong's comes before the mainland's.
_FONTS = (
    ("big5hkscs", "MSung-Light", "UniCNS-UCS2-H"),
    ("gbk", "STSong-Light", "UniGB-UCS2-H"),
    ("cp932", "HeiseiMin-W3", "UniJIS-UCS2-H"),
    ("cp949", "HYSMyeongJo-Medium", "UniKS-UCS2-H"),
)
_LAST_IN_UCS2 = 0xFFFF


def markup(text: str) -> str:
    """Any text, safe for a Paragraph. What no font has is spelt as its code, never dropped."""
    text = "".join(
        c if _font(c) is not None else f"[U+{ord(c):04X}]" for c in " ".join(text.split())
    )
    runs = ((font, escape("".join(run))) for font, run in groupby(text, _font))
    return "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)


@cache
def _font(character: str) -> str | None:
    """Blank for the paragraph's own font."""
    if not character.isprintable() or ord(character) > _LAST_IN_UCS2:
        return None
    if character.encode("cp1252", "ignore"):
        return ""
    for charset, face, encoding in _FONTS:
        if character.encode(charset, "ignore"):
            return _register(face, encoding)
    return None


@cache
def _register(face: str, encoding: str) -> str:
    font = UnicodeCIDFont(face)
    # ReportLab pairs MSung with the mainland's encoding, which draws the wrong characters.
    font.encodingName = encoding
    pdfmetrics.registerFont(font)
    return face
