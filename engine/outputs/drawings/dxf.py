"""Plans and long sections as layered DXF files, written by ezdxf."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.progress import Progress
from ...model.table import Row, Table
from ...model.text import tr
from ..lines import points_at
from .label_space import LabelSpace
from .plan import CHAINAGE, MAIN_NAME, NODE, Plan
from .sheet import Sheet, TitleBlock, text_width

APPLICATION = "WATERWRIGHT"  # under which each pipe holds its data
_CAPITAL_HEIGHT = 0.72  # of the em; DXF measures text by its capitals
_TEXT, _SMALL_TEXT = 1.5, 1.25  # mm on the paper
_RED, _WHITE, _GREY, _PALE = 1, 7, 8, 9  # AutoCAD's colour numbers
_SIZE_COLOURS = (5, 94, 30, 6, 134, 14, 174, 44, 214, 154)

_Outline = Sequence[tuple[float, float]]


def _polygon(corners: int, radius: float, turn: float = 90.0) -> _Outline:
    angles = np.radians(turn + np.linspace(0, 360, corners + 1))
    return [(radius * math.cos(a), radius * math.sin(a)) for a in angles.tolist()]


def _bow_tie(size: float) -> _Outline:
    low = 0.7 * size
    return [(-size, -low), (size, low), (size, -low), (-size, low), (-size, -low)]


# By kind: the colour of its layer, and its symbol in mm on the paper.
_SYMBOLS: Mapping[str, tuple[int, Sequence[_Outline]]] = {
    NODE: (_WHITE, [_polygon(12, 0.5)]),
    CHAINAGE: (_GREY, [[(0, -1), (0, 1)]]),
    MAIN_NAME: (_GREY, [[(-1, 0.8), (0.6, 0), (-1, -0.8)]]),
    "isolation_valve": (_WHITE, [_bow_tie(1.2)]),
    "hydrant": (_RED, [_polygon(5, 1.2)]),
    "air_valve": (94, [_polygon(3, 1.4)]),
    "washout": (30, [_polygon(4, 1.3, 45)]),
    "reducer": (_WHITE, [_polygon(3, 0.9, 0)]),
    "house_reducer": (6, [_polygon(4, 0.5)]),
    "source": (5, [_polygon(24, 2.2), _polygon(24, 1.4)]),
    "tank": (5, [_polygon(4, 3, 45), _polygon(24, 1.7)]),
    "pump": (5, [_polygon(24, 2), _polygon(3, 2, 0)]),
    "reducing_valve": (6, [_polygon(24, 2.1), _bow_tie(1.6)]),
    "control_valve": (6, [_polygon(24, 2.1), _bow_tie(1.6)]),
    "throttle_valve": (6, [_bow_tie(1.6)]),
    "boundary_valve": (_RED, [_bow_tie(1.6), [(0, -2), (0, 2)]]),
    "break_tank": (6, [_polygon(4, 2.6, 45), _polygon(4, 1.8)]),
    "standpipe": (5, [_polygon(24, 1.4), [(-1.4, 0), (1.4, 0)], [(0, -1.4), (0, 1.4)]]),
}
_OTHER_JOINT = (_WHITE, [_polygon(4, 0.5)])


class _Drawing:
    """A DXF document of the 2010 format, whose text is Unicode."""

    def __init__(self, unit: int) -> None:
        import ezdxf

        self.document = ezdxf.new("R2010", units=unit)
        self.document.styles.add("LABEL", font="arial.ttf")
        self.space, self.room = self.document.modelspace(), LabelSpace()

    def layer(self, name: str, colour: int = _WHITE, **attributes: Any) -> str:
        name = re.sub(r"[^\w .-]", "_", name.upper()).replace(" ", "-")[:200]
        if name not in self.document.layers:
            self.document.layers.add(name, color=colour, **attributes)
        return name

    def dashes(self, pattern: Sequence[float]) -> str:
        name = "DASHES-" + "-".join(f"{length:g}" for length in pattern)
        if name not in self.document.linetypes:
            strokes = [-length if n % 2 else length for n, length in enumerate(pattern)]
            self.document.linetypes.add(name, [sum(pattern), *strokes])
        return name

    def line(self, points: Any, layer: str, close: bool = False) -> Any:
        return self.space.add_lwpolyline(points, "xy", close=close, dxfattribs={"layer": layer})

    def text(
        self, text: str, at: Any, height: float, layer: str, angle: float = 0, align: float = 0
    ) -> Any:
        point = float(at[0]), float(at[1])
        attributes = {"layer": layer, "style": "LABEL", "height": height, "rotation": angle}
        attributes |= {"insert": point, "align_point": point, "halign": round(2 * align)}
        return self.space.add_text(_plain(text), dxfattribs=attributes)

    def saved(self, low: Floats, high: Floats) -> bytes:
        """The file, which opens on the rectangle between two corners."""
        self.space.dxf.extmin, self.space.dxf.extmax = (*low.tolist(), 0), (*high.tolist(), 0)
        self.document.set_modelspace_vport(float((high - low).max()), ((low + high) / 2).tolist())
        self.document.write(stream := io.StringIO())
        return stream.getvalue().encode("utf-8", "replace")


def _plain(text: str) -> str:
    """Keep a user's text from being read as CAD's codes for special letters."""
    return " ".join(text.split()).replace("%%", "%%%%%%").replace("^", "^ ")


def plan_dxf(
    plan: Plan,
    tables: Mapping[str, Table],
    block: TitleBlock,
    notes: Sequence[str],
    progress: Progress,
) -> bytes:
    """Draw a plan's layers in its grid's coordinates, with text and symbols for its scale."""
    unit = {1.0: 6, 0.3048: 2}.get(round(plan.grid.metres_per_unit, 4), 0)
    drawing, per_mm = _Drawing(unit), plan.per_mm
    rows = {name.removeprefix("plan_"): table.rows for name, table in tables.items()}
    for name, colour in (("buildings", _PALE), ("streets", _PALE), ("services", 4)):
        for row in rows.get(name, ()):
            for part in row.shape:
                drawing.line(part.tolist(), drawing.layer(f"W-{name}", colour))
            if street := row.values.get("name"):
                layer = drawing.layer("W-STREETS-TEXT", _GREY)
                _along(drawing, row.shape[0], [(str(street), 4.5)], per_mm, layer, 0.3)
    progress.update(0.3)
    for row in rows["sheets"][1:]:
        layer = drawing.layer("W-SHEETS", _GREY)
        drawing.line(row.shape[0][:4].tolist(), layer, close=True)
        drawing.text(str(row.values["sheet"]), row.shape[0][0] + 2 * per_mm, 5 * per_mm, layer)
    _pipes(drawing, rows["mains"], per_mm)
    progress.update(0.5)
    for row in rows["points"]:
        _symbol(drawing, row, per_mm)
    for row in sorted(rows["points"], key=lambda row: row.values["kind"] in (CHAINAGE, MAIN_NAME)):
        progress.check()
        _label(drawing, row, per_mm)
    progress.update(0.7)
    corners = np.concatenate([row.shape[0] for row in rows["sheets"][1:]])
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = tr("Text and symbols are sized for 1:{scale}.", scale=f"{plan.scale:.0f}")
    heading = [(block.title, 7.0), (block.alarm or block.verdict, 5.0)]
    heading += [(note, 2.5) for note in (f"{block.date}. {scale}", *notes)]
    for n, (text, height) in enumerate(heading):
        low = low - (0, 1.8 * height * per_mm)
        written = drawing.text(text, low, height * per_mm, drawing.layer("W-TITLE"))
        if n == 1 and block.alarm:
            written.dxf.color = _RED
    return drawing.saved(low, high)


def _pipes(drawing: _Drawing, rows: Sequence[Row], per_mm: float) -> None:
    drawing.document.appids.add(APPLICATION)
    new = sorted({(r.values["dn_mm"], r.values["size"]) for r in rows if r.values["is_new"]})
    layers = {
        size: drawing.layer(f"W-PIPE-{size}", _SIZE_COLOURS[n % len(_SIZE_COLOURS)], lineweight=50)
        for n, (_, size) in enumerate(new)
    }
    for row in rows:
        values, line = row.values, row.shape[0]
        layer = layers.get(values["size"]) or drawing.layer(
            "W-PIPE-EXISTING", _GREY, linetype=drawing.dashes([2 * per_mm, per_mm])
        )
        data = [
            (1000, f"{key}={values[key]}"[:250]) for key in ("pipe", "main", "size", "length_m")
        ]
        drawing.line(line.tolist(), layer).set_xdata(APPLICATION, data)
        drawing.room.take_line(line / per_mm)
        texts = [(str(values["size"]), 0.9), (str(values["label"]), -0.9 - _TEXT)]
        _along(drawing, line, texts, per_mm, drawing.layer("W-PIPE-TEXT"), 0.5)


def _along(
    drawing: _Drawing,
    line: Floats,
    texts: Sequence[tuple[str, float]],
    per_mm: float,
    layer: str,
    share: float,
) -> None:
    """Write texts along a line, each so many mm above it, and smaller where the line is short."""
    before, middle, after = points_at(line, [share - 0.02, share, share + 0.02])
    angle = (math.degrees(math.atan2(*(after - before)[::-1])) + 90) % 180 - 90
    up = np.array([-math.sin(math.radians(angle)), math.cos(math.radians(angle))])
    room = 0.8 * np.hypot(*np.diff(line, axis=0).T).sum() / per_mm
    longest = max(text_width(text, _TEXT / _CAPITAL_HEIGHT) for text, _ in texts)
    size = per_mm * min(max(float(room / longest), 0.35), 1.0)
    for text, offset in texts:
        drawing.text(text, middle + up * offset * size, _TEXT * size, layer, angle, 0.5)
        half = up[::-1] * (1, -1) * longest * size / 2
        for height in (offset, offset + _TEXT / 2, offset + _TEXT):
            centre = middle + up * height * size
            drawing.room.take_line(np.array([centre - half, centre + half]) / per_mm)


def _symbol(drawing: _Drawing, row: Row, per_mm: float) -> None:
    values, at = row.values, row.shape[0][0]
    kind, angle = str(values["kind"]), float(str(values["angle"]))
    colour, outlines = _SYMBOLS.get(kind, _OTHER_JOINT)
    name = kind.upper().replace("_", "-")
    if name not in drawing.document.blocks:
        symbol = drawing.document.blocks.new(name)
        for outline in outlines:
            symbol.add_lwpolyline(outline)
    is_old = not values["is_new"] and kind != "source"
    layer = drawing.layer(f"W-{name}-EXISTING" if is_old else f"W-{name}", colour)
    placing = {"layer": layer, "rotation": angle} | dict.fromkeys(("xscale", "yscale"), per_mm)
    drawing.space.add_blockref(name, at.tolist(), placing)
    drawing.room.take_around(at / per_mm, max(abs(x) for line in outlines for x, _ in line))


def _label(drawing: _Drawing, row: Row, per_mm: float) -> None:
    """Write a point's label where there is room, with a line back to the point."""
    values, at = row.values, row.shape[0][0]
    if not values["label"]:
        return
    kind, lines = str(values["kind"]), [str(values["label"]), *str(values["detail"]).splitlines()]
    layer = drawing.layer(f"W-{kind}-TEXT".replace("_", "-"), _SYMBOLS.get(kind, _OTHER_JOINT)[0])
    pitch = 1.45 * _SMALL_TEXT
    width = 1.1 * max(text_width(text, _SMALL_TEXT / _CAPITAL_HEIGHT) for text in lines)
    corner, nearest = drawing.room.place(at / per_mm, width, pitch * len(lines))
    drawing.line([at.tolist(), (nearest * per_mm).tolist()], drawing.layer("W-LEADERS", _GREY))
    for n, text in enumerate(reversed(lines)):
        drawing.text(text, (corner + (0.2, 0.3 + n * pitch)) * per_mm, _SMALL_TEXT * per_mm, layer)


def sheets_dxf(sheets: Sequence[Sheet], progress: Progress) -> bytes:
    """Draw sheets one under another, in mm of paper."""
    from ezdxf.colors import rgb2int

    drawing = _Drawing(4)
    size = np.array(sheets[0].size)
    for n, sheet in enumerate(sheets):
        progress.update(n / len(sheets))
        drop = n * (size[1] + 20)
        for pen, points in sheet.lines:
            style: dict[str, Any] = {"linetype": drawing.dashes(pen.dashes)} if pen.dashes else {}
            if any(rgb := tuple(bytes.fromhex(pen.colour[1:]))):
                style["true_color"] = rgb2int(rgb)
            layer = drawing.layer(f"W-SECTION-{pen.layer}", **style)
            drawing.line([(x, y - drop) for x, y in points], layer)
        for each in sheet.texts:
            height, layer = each.size * _CAPITAL_HEIGHT, drawing.layer("W-SECTION-TEXT")
            angle = 90 * each.is_upright
            drawing.text(each.text, (each.x, each.y - drop), height, layer, angle, each.align)
    return drawing.saved(np.zeros(2), size)
