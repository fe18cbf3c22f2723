"""Draws a plot as SVG whose text stays text, the same bytes every time."""

from collections.abc import Sequence

from matplotlib import style

from ..typeface import WIDTH
from .bars import draw_bars, draw_tornado
from .grids import HeatMap
from .heat_map import draw_heat_map
from .lines import LineChart
from .plots import Bars, Lines, Panels, Plot, Tornado
from .ranges import x_ruler
from .sheet import Sheet

_HEIGHT, _STACKED_HEIGHT = 120.0, 87.0  # of a frame
_BETWEEN = 12.0


def render(plot: Plot, accent: str) -> str:
    # The default style first, so that a user's matplotlibrc cannot change a report.
    with style.context(["default", {"svg.hashsalt": "queuespec"}]):
        return drawn(plot, accent).svg()


def drawn(plot: Plot, accent: str) -> Sheet:
    sheet = Sheet()
    if isinstance(plot, Lines):
        _draw_row(sheet, [LineChart(plot, accent, sheet.width)], _HEIGHT)
    elif isinstance(plot, Panels):
        _draw_panels(sheet, plot, accent)
    elif isinstance(plot, Bars):
        draw_bars(sheet, plot, accent)
    elif isinstance(plot, HeatMap):
        draw_heat_map(sheet, plot, accent)
    elif isinstance(plot, Tornado):
        draw_tornado(sheet, plot, accent)
    else:
        from .regions import draw_regions

        draw_regions(sheet, plot, accent)
    return sheet


def _draw_panels(sheet: Sheet, plot: Panels, accent: str) -> None:
    if not plot.stacked and sheet.width >= WIDTH:
        width = (sheet.width + _BETWEEN) / len(plot.panels) - _BETWEEN
        _draw_row(sheet, [LineChart(panel, accent, width) for panel in plot.panels], _HEIGHT)
        return
    shared = x_ruler(plot.panels) if plot.stacked else None
    charts = [LineChart(panel, accent, sheet.width, shared) for panel in plot.panels]
    indent, gutter = max(chart.indent for chart in charts), max(chart.gutter for chart in charts)
    for chart in charts:
        chart.indent, chart.gutter = indent, gutter
        _draw_row(sheet, [chart], _STACKED_HEIGHT if plot.stacked else _HEIGHT, not plot.stacked or chart is charts[-1])
        sheet.bottom += 3 * (chart is not charts[-1])


def _draw_row(sheet: Sheet, charts: Sequence[LineChart], height: float, titled: bool = True) -> None:
    """Beneath what is there. It is made higher if its labels need that."""
    top = sheet.bottom + 10 + max(chart.title.size.imag for chart in charts)
    height = max(height, *(chart.least_height for chart in charts))
    for index, chart in enumerate(charts):
        chart.draw(sheet, index * (chart.width + _BETWEEN), top, height, titled)
