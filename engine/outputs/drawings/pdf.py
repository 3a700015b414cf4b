"""Sheets as a PDF file of lines and text (ISO 32000-1), which needs no package and no font file."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate

from .sheet import Lettering, Pen, Sheet, text_width

_POINTS_PER_MM = 72 / 25.4
_ENCODING = "cp1252"  # what PDF calls WinAnsiEncoding
_FIRST_PAGE = 6  # the number of its object


def pdf_file(sheets: Sequence[Sheet], title: str) -> bytes:
    """Return the sheets as pages. The file asks a viewer to print them without scaling."""
    pages = " ".join(f"{_FIRST_PAGE + 2 * n} 0 R" for n in range(len(sheets)))
    font = "<</Type/Font/Subtype/Type1/BaseFont/{}/Encoding/WinAnsiEncoding>>"
    objects = [
        text.encode("ascii")
        for text in (
            "<</Type/Catalog/Pages 2 0 R/ViewerPreferences<</PrintScaling/None>>>>",
            f"<</Type/Pages/Count {len(sheets)}/Kids[{pages}]>>",
            font.format("Helvetica"),
            font.format("Helvetica-Bold"),
            f"<</Producer(Waterwright)/Title<FEFF{title.encode('utf-16-be', 'replace').hex()}>>>",
        )
    ]
    for sheet in sheets:
        width, height = (side * _POINTS_PER_MM for side in sheet.size)
        page = (
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.3f} {height:.3f}]"
            f"/Resources<</Font<</F0 3 0 R/F1 4 0 R>>>>/Contents {len(objects) + 2} 0 R>>"
        )
        content = zlib.compress("\n".join(_operators(sheet)).encode("ascii"))
        stream = b"<</Length %d/Filter/FlateDecode>>\nstream\n%b\nendstream"
        objects += [page.encode("ascii"), stream % (len(content), content)]
    parts = [b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n"]
    parts += [b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1)]
    *offsets, end = accumulate(map(len, parts))
    parts.append(b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1))
    parts += [b"%010d 00000 n \n" % offset for offset in offsets]
    trailer = b"trailer\n<</Size %d/Root 1 0 R/Info 5 0 R>>\nstartxref\n%d\n%%%%EOF\n"
    return b"".join([*parts, trailer % (len(objects) + 1, end)])


def unprintable(sheets: Sequence[Sheet]) -> str:
    """The letters on the sheets that the file will show as question marks."""
    letters = {letter for sheet in sheets for each in sheet.texts for letter in each.text}
    return "".join(sorted(c for c in letters if not (_is_western(c) or _has_outline(c))))


def _operators(sheet: Sheet) -> Iterator[str]:
    yield f"{_POINTS_PER_MM:.6f} 0 0 {_POINTS_PER_MM:.6f} 0 0 cm 1 j"
    last = None
    for pen, points in sheet.lines:
        if pen != last:
            yield _stroke(last := pen)
        first, *others = (f"{x:.2f} {y:.2f}" for x, y in points)
        yield f"{first} m {' l '.join(others)} l S"
    yield from map(_text, sheet.texts)


def _stroke(pen: Pen) -> str:
    return f"{_rgb(pen.colour)} RG {pen.width} w [{' '.join(map(str, pen.dashes))}] 0 d"


@cache
def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))


def _text(each: Lettering) -> str:
    length = text_width(each.text, each.size, each.is_bold)
    back = each.align * length
    turn, x, y = "1 0 0 1", each.x - back, each.y
    if each.is_upright:
        turn, x, y = "0 1 -1 0", each.x, each.y - back
    start = f"{_rgb(each.colour)} rg"
    place = f"{turn} {x:.2f} {y:.2f}"
    if not _is_western(each.text) and any(map(_has_outline, each.text)):
        return f"q {start} {place} cm {_outline(each.text, each.size, length)} Q"
    letters = each.text.encode(_ENCODING, "replace").hex()
    return f"{start} BT /F{each.is_bold:d} {each.size:.2f} Tf {place} Tm <{letters}> Tj ET"


def _is_western(text: str) -> bool:
    return text.isascii() or len(text.encode(_ENCODING, "ignore")) == len(text)


@cache
def _has_outline(letter: str) -> bool:
    """Whether matplotlib is there, with a font that has a letter which Helvetica lacks."""
    if _is_western(letter):
        return False
    try:
        from matplotlib.font_manager import findfont, get_font
    except ImportError:
        return False
    return bool(get_font(findfont("DejaVu Sans")).get_char_index(ord(letter)))


def _outline(text: str, size: float, length: float) -> str:
    """Text as filled shapes of a given length."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    shown = "".join(c if _is_western(c) or _has_outline(c) else "?" for c in text)
    path = TextPath((0, 0), shown.replace("$", r"\$"), 100, FontProperties("DejaVu Sans"))
    scale = f"{length / max(path.vertices[:, 0].max(), 1.0):.5f} 0 0 {size / 100:.5f} 0 0 cm"
    rings = (
        " ".join(f"{x:.1f} {y:.1f} {'l' if n else 'm'}" for n, (x, y) in enumerate(ring.tolist()))
        for ring in path.to_polygons()
    )
    return f"{scale} {' '.join(rings)} f"
