"""Lets ReportLab embed a font with PostScript outlines, such as Noto Sans CJK.

ReportLab embeds only TrueType outlines, so those of the characters that a document uses are
converted as it is written.
"""

import io
from pathlib import Path
from typing import Any

from fontTools import ttLib
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from reportlab.pdfbase.ttfonts import TTFont, TTFontFace

_EM = 1000  # PDF measures in thousandths of the font's size, and so does Noto
_ASCENT, _DESCENT = 880, -120
_STAND_IN = "Vera.ttf"  # comes with ReportLab, whose classes insist on reading a TrueType file


def font(path: Path, name: str) -> Any:
    """The face with this PostScript name, from a collection."""
    result = TTFont(name, _STAND_IN, asciiReadable=False, shapable=False)
    result.face = _Face(path, name)
    return result


class _Face(TTFontFace):  # type: ignore[misc]
    def __init__(self, path: Path, name: str) -> None:
        super().__init__(_STAND_IN)
        faces = ttLib.TTCollection(io.BytesIO(path.read_bytes()), lazy=True)
        source = next((face for face in faces if face["name"].getDebugName(6) == name), None)
        if source is None:
            raise ValueError(f"it has no face called {name}")
        self.name, self.filename = name.encode(), str(path)
        self.ascent, self.descent = _ASCENT, _DESCENT
        self.charToGlyph = source.getBestCmap()
        self._glyphs, metrics = source.getGlyphSet(), source["hmtx"]
        self.charWidths = {code: metrics[glyph][0] for code, glyph in self.charToGlyph.items()}

    def makeSubset(self, subset: list[int]) -> bytes:  # noqa: N802
        """A TrueType font in which byte n draws the character `subset[n]`."""
        names = [self.charToGlyph.get(code, ".notdef") if code else ".notdef" for code in subset]
        outlines = {name: self._outline(name) for name in dict.fromkeys((".notdef", *names))}
        builder = FontBuilder(_EM)
        builder.setupGlyphOrder(list(outlines))
        builder.setupGlyf(outlines)
        builder.setupHorizontalMetrics(
            {name: (self._glyphs[name].width, glyph.xMin) for name, glyph in outlines.items()}
        )
        builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
        builder.setupCharacterMap(dict(enumerate(names)))
        by_byte = builder.font["cmap"].getcmap(0, 3).newSubtable(6)
        by_byte.platformID, by_byte.platEncID, by_byte.language = 1, 0, 0
        by_byte.cmap = dict(enumerate(names))
        builder.font["cmap"].tables = [by_byte]
        builder.setupNameTable({"psName": self.name.decode()})
        builder.setupPost(keepGlyphNames=False)
        builder.save(file := io.BytesIO())
        return file.getvalue()

    def _outline(self, name: str) -> Any:
        pen = TTGlyphPen(None)
        self._glyphs[name].draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
        return pen.glyph()
