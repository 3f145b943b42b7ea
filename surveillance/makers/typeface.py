"""Text for the PDF, in Latin or Chinese.

A Chinese font of this machine's is embedded, so that the reader's machine needs none. What it
lacks is set in one of the PDF standard's fonts, which the reader's program must supply.
"""

import logging
import os
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from django.utils.translation import gettext, gettext_noop
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from surveillance.makers import opentype

logger = logging.getLogger(__name__)

FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.fonts", "~/.local/share/fonts")
# Best first. A TrueType face is given by its number, and one with PostScript outlines by its name.
FONT_FILES: dict[str, int | str] = {
    "NotoSansCJK-Regular.ttc": "NotoSansCJKhk-Regular",
    "wqy-microhei.ttc": 0,
    "wqy-zenhei.ttc": 0,
    "DroidSansFallbackFull.ttf": 0,
    "uming.ttc": 1,  # the Hong Kong face, which has most of Hong Kong's own characters
}
# The character set that each covers, and its encoding. ReportLab's own choice for MSung is the
# mainland's encoding, which draws the wrong characters.
_STANDARD_FONTS = {
    "MSung-Light": ("big5hkscs", "UniCNS-UCS2-H"),
    "STSong-Light": ("gbk", "UniGB-UCS2-H"),
    "HeiseiMin-W3": ("shift_jis", "UniJIS-UCS2-H"),
    "HYSMyeongJo-Medium": ("euc_kr", "UniKS-UCS2-H"),
}
_LAST_IN_UCS2 = 0xFFFF
_REMARK = gettext_noop(
    "Some characters use a font that is not embedded in this file. "
    "If they are missing, install your PDF reader's Asian font pack."
)


def markup(text: str) -> str:
    """Any text, safe for a Paragraph. What no font has is spelt as its code, never dropped."""
    text = "".join(
        c if _font(c) is not None else f"[U+{ord(c):04X}]" for c in " ".join(text.split())
    )
    runs = ((font, escape("".join(run))) for font, run in groupby(text, _font))
    return "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)


def is_latin(text: str) -> bool:
    return all(_font(character) == "" for character in set(text))


class FontRemark(Paragraph):  # type: ignore[misc]
    """Ends a document. It takes no room unless a font that is not embedded has been used."""

    def __init__(self, style: ParagraphStyle) -> None:
        # It is in English too, for the reader who cannot see the Chinese.
        super().__init__(markup(" ".join(dict.fromkeys((gettext(_REMARK), _REMARK)))), style)

    def wrap(self, width: float, height: float) -> Any:
        return super().wrap(width, height) if self._is_needed() else (0, 0)

    def split(self, width: float, height: float) -> list[Any]:
        return []

    def draw(self) -> None:
        if self._is_needed():
            super().draw()

    def _is_needed(self) -> bool:
        return not _STANDARD_FONTS.keys().isdisjoint(self.canv.getAvailableFonts())


@cache
def _font(character: str) -> str | None:
    """Blank for the paragraph's own font."""
    if not character.isprintable() or ord(character) > _LAST_IN_UCS2:
        return None
    if character.encode("cp1252", "ignore"):
        return ""
    for font in map(_read, _installed()):  # each is read only if the better ones lack something
        if font and ord(character) in font.face.charToGlyph:
            return str(font.fontName)
    for name, (character_set, encoding) in _STANDARD_FONTS.items():
        if character.encode(character_set, "ignore"):
            return _standard(name, encoding)
    return None


@cache
def _installed() -> list[Path]:
    found = {
        name: Path(parent, name)
        for folder in FONT_FOLDERS
        # Path.expanduser() would raise for a service that has no home.
        for parent, _, names in os.walk(os.path.expanduser(folder))  # noqa: PTH111
        for name in names
    }
    return [found[name] for name in FONT_FILES if name in found]


@cache
def _read(path: Path) -> Any:
    face = FONT_FILES[path.name]
    try:
        if isinstance(face, str):
            font = opentype.font(path, face)
        else:
            font = TTFont(path.stem, str(path), subfontIndex=face)
    except Exception as error:  # a damaged file fails in many ways, and must not stop a report
        logger.warning("The font %s cannot be embedded in a PDF: %s", path, error)
        return None
    pdfmetrics.registerFont(font)
    return font


@cache
def _standard(name: str, encoding: str) -> str:
    font = UnicodeCIDFont(name)
    font.encodingName = encoding
    pdfmetrics.registerFont(font)
    return name
