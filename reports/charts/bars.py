"""Draws horizontal bars: rankings, stacked costs and tornadoes."""

import math
from collections.abc import Sequence

import numpy as np

from ..diagrams.lettering import LINE, Rect, Text
from ..palette import INK, MUTED, fill_colours, tint
from ..typeface import WIDTH
from .axes import Ruler, close_up, draw_x, ruler_for
from .plots import Bars, Tornado
from .sheet import DASHED, Sheet

_LABEL_SHARE = 170 / WIDTH
_VALUE_SHARE = 0.29
_THICKEST = 15.0


def draw_bars(sheet: Sheet, plot: Bars, accent: str) -> None:
    factor = plot.x.scale.factor
    given = np.array([bar.parts for bar in plot.bars], dtype=float) * factor
    parts, level = np.nan_to_num(given, posinf=0, neginf=0), plot.level[1] * factor if plot.level else math.nan
    rights, lefts = np.maximum(parts, 0).sum(axis=1), np.minimum(parts, 0).sum(axis=1)
    # Bars must start at zero, and from there 99.9% looks like 99%. Dots need not.
    is_nearly_all = plot.x.scale.unit == "%" and not plot.parts and bool((rights > 95).all())
    closer = close_up(plot.x, [*rights, level], 0.06, level if plot.level else None) if is_nearly_all else None
    ruler = closer or ruler_for(plot.x._replace(from_zero=True), [*rights, *lefts, level], 0.01)
    names = _names(sheet, [bar.label for bar in plot.bars])
    values = [_value(Text(bar.text, bold=bar.emphasis), _VALUE_SHARE * sheet.width) for bar in plot.bars]
    fills = [fill_colours(accent)[shade] for shade in plot.shades] or fill_colours(accent) * 9
    if plot.parts:
        sheet.key([(part, colour, "") for part, colour in zip(plot.parts, fills, strict=False)], _indent(names))
    target = Text(plot.level[0]).folded(sheet.width - 2) if plot.level else None
    top = sheet.bottom + 5 + (target.size.imag if target else 0)
    frame, rows = _frame(sheet, ruler, names, values, top, max(value.size.real for value in values) + 10)
    half, line = min(0.32 * frame.height / len(rows), _THICKEST / 2), float(ruler.across(frame, level))
    if plot.parts:
        for index, colour in zip(range(parts.shape[1]), fills, strict=False):
            before = parts[:, :index]
            start = np.where(parts[:, index] >= 0, np.maximum(before, 0).sum(axis=1), np.minimum(before, 0).sum(axis=1))
            left, right = ruler.across(frame, [start, start + parts[:, index]])
            sheet.blocks(left, rows - half, right, rows + half, colour)
    else:
        emphasis = np.array([bar.emphasis for bar in plot.bars])
        for colour, chosen in ((accent, emphasis), (tint(accent, 0.6 if emphasis.any() else 0.25), ~emphasis)):
            ends, ys = ruler.across(frame, parts[chosen, 0]), rows[chosen]
            if closer:
                sheet.dots(ends + 1j * ys, colour, 8, zorder=3)
            else:
                start = max(float(ruler.across(frame, 0)), frame.left)
                sheet.blocks(start, ys - half, np.maximum(ends, frame.left), ys + half, colour)
    if target:
        sheet.rule(complex(line, frame.top), complex(line, frame.bottom), INK, 0.7, DASHED)
        sheet.write(target, complex(line, frame.top - 2), 0.5, 1)
    for value, end, y in zip(values, np.maximum(ruler.across(frame, rights), frame.left), rows, strict=True):
        x = end + (7 if closer else 4)
        if x - 4 < line < x + value.size.real + 2:
            if line > x + 6:
                sheet.rule(complex(x - 2, y), complex(line - 2, y), MUTED, 0.6, (0, (1, 2.5)))
            x = max(x, line + 4)
        sheet.write(value, complex(x, y))


def _value(text: Text, width: float) -> Text:
    """If it must be broken, then before a remark such as ', misses a target'."""
    return text if text.size.real <= width else text._replace(words=text.words.replace(", ", ",\n", 1)).folded(width)


def draw_tornado(sheet: Sheet, plot: Tornado, accent: str) -> None:
    base, names = plot.base * plot.x.scale.factor, _names(sheet, [swing.label for swing in plot.swings])
    ends = np.array([[swing.low[0], swing.high[0]] for swing in plot.swings]) * plot.x.scale.factor
    is_known = np.isfinite(ends)
    sides = np.where(~is_known | (ends >= base), 1, -1)
    sides = np.where(is_known, sides, -sides[:, ::-1])  # words without a bar stand across from the other bar
    shares_side, ends = sides[:, 0] == sides[:, 1], np.where(is_known, ends, base)
    width = sheet.width - _indent(names) - 8
    texts = [[Text(text, MUTED).folded(width * 0.33 - 8) for _, text in swing[1:]] for swing in plot.swings]
    reach = np.abs(ends - base).max() or abs(base) * 0.1 or 1
    low, high = min(ends.min(), base - reach / 50), max(ends.max(), base + reach / 50)
    widths = np.array([[text.size.real + 8 for text in pair] for pair in texts])
    before, after = (widths[sides == side].max(initial=8) for side in (-1, 1))
    unit = (high - low) / (width - before - after)
    ruler = Ruler(plot.x._replace(logarithmic=False, from_zero=False), low - before * unit, high + after * unit)
    tallest = [max(pair, key=lambda text: text.size.imag) for pair in texts]
    stacked = [Text("\n".join([text.words] * (1 + both))) for text, both in zip(tallest, shares_side, strict=True)]
    frame, rows = _frame(sheet, ruler, names, stacked, 5, 8)
    middle = float(ruler.across(frame, base))
    sheet.rule(complex(middle, frame.top), complex(middle, frame.bottom), INK, 0.7)
    shifts = shares_side * np.array([text.size.imag / 2 + 0.25 for text in tallest])
    halves = np.where(shares_side, 4.5, min(0.3 * frame.height / len(rows), _THICKEST / 2))
    for index, colour in enumerate((tint(accent, 0.6), accent)):
        xs, ys = ruler.across(frame, ends[:, index]), rows + (2 * index - 1) * shifts
        sheet.blocks(middle, ys - halves, xs, ys + halves, colour)
        for pair, x, y, side in zip(texts, xs, ys, sides[:, index], strict=True):
            sheet.write(pair[index], complex(x + 4 * side, y), int(side < 0))


def _names(sheet: Sheet, labels: Sequence[str]) -> list[Text]:
    return [Text(label).folded(_LABEL_SHARE * sheet.width) for label in labels]


def _indent(names: Sequence[Text]) -> float:
    return max(name.size.real for name in names) + 8


def _frame(
    sheet: Sheet, ruler: Ruler, names: Sequence[Text], values: Sequence[Text], top: float, gutter: float
) -> tuple[Rect, np.ndarray]:
    """Draws the axis and the rows' names. Returns the middle of each row too, which is as high as its texts need."""
    needs = np.array([max(name.size.imag, value.size.imag) for name, value in zip(names, values, strict=True)])
    heights = np.maximum(needs + np.where(needs > LINE, 5, 3), 23 if len(names) < 7 or np.median(needs) > LINE else 14)
    frame = Rect(max(_indent(names), 12), top, sheet.width - gutter, top + heights.sum())
    rows = top + np.cumsum(heights) - heights / 2
    draw_x(sheet, frame, ruler, ruler.axis.title, grid=True)
    for name, y in zip(names, rows, strict=True):
        sheet.write(name, complex(frame.left - 6, y), 1)
    return frame, rows
