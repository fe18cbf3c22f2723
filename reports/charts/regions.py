"""Draws a decision map: the region in which each design wins, and the curves where two are equal."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy import ndimage

from ...solvers.estimate import Array
from ..diagrams.lettering import Rect, Text, letter
from ..diagrams.space import Space, foldings
from ..palette import INK, MUTED, SHADE, tint
from ..wording.language import _
from .axes import Ruler, draw_x, draw_y, indent_for
from .plots import Axis, Regions
from .sheet import Sheet, heading

_HEIGHT = 238.0
_RASTER = 240
_BLURS = (1.7, 1.1, 0.7, 0.45, 0.25, 0.0)  # in steps of the grid
_KEPT = 0.7  # the share of each region that smoothing must leave to it
_SPECK = _RASTER**2 / 200  # a further piece of a region is named only if it is larger


def draw_regions(sheet: Sheet, plot: Regions, accent: str) -> None:
    x, columns = _raster(np.asarray(plot.xs) * plot.x.scale.factor, plot.x, plot.smooth)
    y, rows = _raster(np.asarray(plot.ys) * plot.y.scale.factor, plot.y, plot.smooth)
    top = sheet.write(heading(plot.y.title, sheet.width - 2), 1 + 2j, 0, 0).bottom + 8
    frame = Rect(indent_for(y), top, sheet.width - 14, top + _HEIGHT)
    draw_x(sheet, frame, x, plot.x.title)
    draw_y(sheet, frame, y, grid=False)
    xs, ys = np.linspace(frame.left, frame.right, _RASTER), np.linspace(frame.bottom, frame.top, _RASTER)
    space, fields = Space(frame), _fields(plot, rows, columns)
    tracer = Figure().add_axes((0, 0, 1, 1))
    shades = [
        SHADE if label is None else tint(accent, 0.92 - 0.5 * index / max(len(plot.labels) - 1, 1))
        for index, label in enumerate(plot.labels)
    ]
    for index, shade in enumerate(shades):
        lead = fields[index] - np.delete(fields, index, axis=0).max(axis=0, initial=0)
        if lead.max() > 0:
            sheet.fill(_outlines(tracer.contourf(xs, ys, lead, [0, 2])), shade, zorder=0)
        for border in _outlines(tracer.contour(xs, ys, lead, [0])) if lead.min() < 0 < lead.max() else ():
            sheet.line(border, MUTED, 0.6)
            space.stroke(border)
    if mark := plot.mark:
        at = complex(x.across(frame, mark.x * plot.x.scale.factor), y.down(frame, mark.y * plot.y.scale.factor))
        sheet.dots(at, INK, 8, "white", zorder=5)
        space.take(Rect.around(at, 8 + 8j))
        sheet.label(space, space.beside(foldings(Text(mark.label, bold=True), 110), at, 0, 4), 4)
    names = [label or _("No design is feasible") for label in plot.labels]
    lettered = _label_regions(sheet, space, names, fields.argmax(axis=0), xs + 1j * ys[:, None])
    if lettered:
        sheet.bottom += 4
        sheet.key([(names[region], shades[region], letter(n)) for n, region in enumerate(lettered)], frame.left)


def _outlines(contours: Any) -> list[Array]:
    """Without the many corners that lie on a straight line."""
    paths = (Path(each).cleaned(simplify=True) for each in contours.allsegs[0] if len(each) > 1)
    return [np.asarray(path.vertices)[:-1] @ [1, 1j] for path in paths]


def _label_regions(sheet: Sheet, space: Space, names: list[str], winners: Any, places: Any) -> list[int]:
    """A name stands wholly within its region. Returns the regions that could not hold theirs, and have a letter."""
    unnamed = []
    for region, name in enumerate(names):
        pieces, _count = ndimage.label(winners == region)  # cells that touch at a corner each need their name
        sizes, windows = np.bincount(pieces.ravel())[1:], ndimage.find_objects(pieces)
        for piece in np.flatnonzero((sizes > _SPECK) | (np.arange(len(sizes)) == np.argmax([*sizes, 0]))):
            inside = pieces[windows[piece]] == piece + 1
            depth, spots = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1][inside], places[windows[piece]]
            spots = spots[inside]
            costs = (depth.max() - depth) / 2 + np.abs(spots - spots.mean()) / 20
            chosen = slice(None, None, 1 + len(spots) // 700)
            spot = space.upon(foldings(Text(name), 130, 80, 55, 35), spots[chosen], costs[chosen])
            if spot.is_clear and abs(spot.nearest - spot.anchor) == 0:
                sheet.label(space, spot)
            else:
                unnamed.append((region, spots[chosen], costs[chosen]))
    lettered = list(dict.fromkeys(region for region, _, _ in unnamed))
    for region, spots, costs in unnamed:
        sign = [Text(letter(lettered.index(region)), bold=True)]
        if not (spot := space.upon(sign, spots, costs)).is_clear:
            spot = space.beside(sign, spots[np.argmin(costs)], 0, 4)
            sheet.dots(spot.anchor, INK, 2, zorder=4)
        sheet.label(space, spot, leads_from=0)
    return lettered


def _fields(plot: Regions, rows: Any, columns: Any) -> Array:
    """How strongly each design holds each place: as smooth as can be without wearing a thin region away."""
    won = np.arange(len(plot.labels))[:, None, None] == np.asarray(plot.winners).T
    exact, counts = won[:, rows][:, :, columns], (len(plot.ys), len(plot.xs))
    for blur in _BLURS[:: 1 if plot.smooth else -1]:
        # The blur is applied to each axis's weights, which are far fewer than the places.
        down, across = (
            ndimage.gaussian_filter1d(np.eye(count)[nearest], blur * _RASTER / count + 0.01, axis=0, mode="nearest")
            for nearest, count in zip((rows, columns), counts, strict=True)
        )
        fields = (down @ won @ across.T).round(6)
        kept = exact & (fields == fields.max(axis=0))
        if (kept.sum(axis=(1, 2)) >= _KEPT * exact.sum(axis=(1, 2))).all():
            break
    return fields


def _raster(grid: Array, axis: Axis, smooth: bool) -> tuple[Ruler, Array]:
    """The axis, and the nearest point of the grid to each of evenly spaced places along it."""
    along = np.log(grid) if axis.logarithmic else grid
    before, after = (0, 0) if smooth else np.diff(along)[[0, -1]] / 2
    places = np.linspace(along[0] - before, along[-1] + after, _RASTER)
    low, high = np.exp(places[[0, -1]]) if axis.logarithmic else places[[0, -1]]
    return Ruler(axis, low, high), np.abs(places[:, None] - along).argmin(axis=1)
