"""Draws days against times of day, darker where the figure is greater."""

import numpy as np

from ..diagrams.lettering import LINE, Rect, Text
from ..palette import INK, MUTED, legible, tint
from .axes import Ruler, draw_x
from .grids import HeatMap
from .plots import Axis
from .sheet import Sheet, heading

_ROW = 17.0
_TALLEST = 420.0  # of the cells together, so that a month still fits a page
_SMALL = 7.5
_SHADES = 100  # more than the eye tells apart


def draw_heat_map(sheet: Sheet, plot: HeatMap, accent: str) -> None:
    values = np.asarray(plot.values, dtype=float) * plot.scale.factor
    rows, columns = np.nonzero(np.isfinite(values))
    levels, which = np.unique(values[rows, columns], return_inverse=True)
    top, dark, axis = float(levels.max(initial=0)) or 1.0, legible(accent), Axis(plot.label, plot.scale)

    def shade(value: float) -> str:
        return tint(dark, 0.95 * (1 - max(value, 0) / top))

    def figure(words: str, value: float) -> Text:
        return Text(words, "white" if value > 0.72 * top else INK, points=_SMALL)

    days = [Text(day, MUTED).folded(0.4 * sheet.width) for day in plot.days]
    tallest = max(day.size.imag for day in days)
    indent, height = max(day.size.real for day in days) + 7, min(max(_ROW, tallest + 2) * len(days), _TALLEST)
    across, down = (sheet.width - indent - 4) / len(plot.times), height / len(days)
    digits = 0 if top >= 10 else 1 if top >= 1 else 3
    texts = [figure(plot.scale.tick(round(level, digits)), level) for level in levels] if down >= LINE else []
    is_written = bool(texts) and all(text.size.real + 2 <= across for text in texts)
    title = sheet.write(heading(axis.title, sheet.width - 2), 1 + 3j, 0, 0)
    if not is_written:
        steps = [(shade(value), figure(words, value)) for value, words in Ruler(axis, 0, top).ticks(5)]
        swatch = max(34, *(text.size.real + 4 for _, text in steps))
        left = sheet.width - 4 - swatch * len(steps)
        y = 8 if left > title.right + 8 else title.bottom + 9
        for place, (colour, text) in enumerate(steps):
            sheet.blocks(left + swatch * place, y - 6, left + swatch * (place + 1) - 1, y + 6, colour)
            sheet.write(text, complex(left + swatch * (place + 0.5), y), 0.5)
    frame = Rect(indent, sheet.bottom + 8, sheet.width - 4, sheet.bottom + 8 + height)
    xs, ys, gap = frame.left + across * columns, frame.top + down * rows, min(across / 20, down / 10, 1) / 2
    depths = np.round(values[rows, columns] / top * _SHADES)
    for depth in np.unique(depths):
        x, y = xs[depths == depth], ys[depths == depth]
        sheet.blocks(x + gap, y + gap, x + across - gap, y + down - gap, shade(depth / _SHADES * top))
    for x, y, level in zip(xs, ys, which, strict=True) if is_written else ():
        sheet.write(texts[level], complex(x + across / 2, y + down / 2), 0.5)
    for row in range(0, len(days), int(np.ceil(tallest / down))):
        sheet.write(days[row], complex(indent - 4, min(frame.top + down * (row + 0.5), frame.bottom - 1)), 1)
    room = max(Text(time).size.real for time in plot.times) + 8
    stride = next((n for n in (1, 2, 4, 6, 8, 12, 24, 48) if n * across >= room), int(room / across) + 1)
    draw_x(sheet, frame, Ruler(Axis("", plot.scale, ticks=[*enumerate(plot.times)][::stride]), 0, len(plot.times)), "")
