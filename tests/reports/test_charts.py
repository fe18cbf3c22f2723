"""What is seen of a chart: its texts as the face sets them, and its shapes as pixels."""

import io
import itertools
import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageFont
from resvg_py import svg_to_bytes

from queuespec.reports import typeface
from queuespec.reports.charts.canvas import render
from queuespec.reports.charts.curves import visible
from queuespec.reports.charts.grids import HeatMap
from queuespec.reports.charts.plots import Axis, Bar, Bars, Lines, Mark, Panels, Regions, Series, Span, Swing, Tornado
from queuespec.reports.diagrams import flow, graph, skills
from queuespec.reports.diagrams.queue import QueueDiagram
from queuespec.reports.wording.numbers import Numbers, Scale

ACCENT = "#0000ff"
NUMBERS = Numbers("en", None, None, {})
PLAIN, SHARE = Scale(NUMBERS, 1, ""), Scale(NUMBERS, 100, "%")
X, Y = Axis("Time", PLAIN, from_zero=False), Axis("Wait", PLAIN)
WORDS = [
    "Now",
    "Target",
    "of",
    "8 lanes",
    "Empfohlen",
    "Bedienungsplätze",
    "d’attente",
    "Notaufnahmebettenbelegungsplan",
]
FACES = {
    weight: ImageFont.truetype(io.BytesIO(typeface.our_font(style)), 100)
    for weight, style in (("400", "Regular"), ("700", "Bold"))
}
WIDTHS = pytest.mark.parametrize("width", [typeface.WIDTH, typeface.PHONE_WIDTH])


def texts_of(svg):
    """Each line of text, with the left, top, right and bottom of its ink."""
    found = []
    for node in ElementTree.fromstring(svg).findall(".//{*}text"):
        anchor = {"start": "ls", "middle": "ms", "end": "rs"}[node.get("text-anchor", "start")]
        ink = np.array(FACES[node.get("font-weight", "400")].getbbox(node.text, anchor=anchor))
        found.append((node.text, ink * float(node.get("font-size", 8.5)) / 100 + [float(node.get(k)) for k in "xyxy"]))
    return found


def place_of(svg, words):
    (box,) = (box for text, box in texts_of(svg) if text == words)
    return box


def frame_of(svg):
    return map(float, re.search('viewBox="(.*?)"', svg)[1].split())


def inked(svg, test=lambda red, green, blue: (blue > 200) & (red < 130)):
    """The places, in points, of the shapes' pixels that pass the test, which is at first that of the accent."""
    shapes = re.sub("<text.*?</text>", "", svg)
    png = svg_to_bytes(shapes, width=4 * int(typeface.WIDTH), dpi=96, background="white", skip_system_fonts=True)
    rows, columns = np.nonzero(test(*np.moveaxis(np.array(Image.open(io.BytesIO(png)).convert("RGB")), -1, 0)))
    return columns / 4, rows / 4


def is_bare(svg, words):
    xs, ys = inked(svg, lambda red, green, blue: red < 150)
    left, top, right, bottom = place_of(svg, words)
    return len(xs) > 100 and not ((xs > left) & (xs < right) & (ys > top) & (ys < bottom)).any()


class Inventor:
    """Makes awkward plots, and remembers a word of each label that must be printed."""

    def __init__(self, seed):
        self.draw, self.tags = random.Random(seed), []

    def name(self, most=3):
        self.tags.append(f"#{len(self.tags)}#")
        return " ".join([*self.draw.choices(WORDS, k=self.draw.randint(0, most)), self.tags[-1]])

    def some(self, make, least, most):
        return [make() for _ in range(self.draw.randint(least, most))]

    def axis(self, **fields):
        return Axis(self.name(6), self.draw.choice([PLAIN, SHARE]), **fields)

    def lines(self, x=None, most=6):
        draw, size = self.draw, 10.0 ** self.draw.randint(-4, 8)
        xs = np.linspace(1, 10, draw.choice([2, 7, 40, 400]))

        def heights():
            ys = size * draw.uniform(0.1, 1) * draw.choice([xs / 10, 1 / xs, xs**3 / 99, 1 + np.sin(3 * xs) / 2, xs**0])
            return np.where(xs <= draw.choice([10, 10, 7, 2]), ys, np.nan)

        def series():
            return Series(self.name(), xs, heights(), draw.choice(["line"] * 5 + ["steps", "jumps", "dots", "guide"]))

        plot = Lines(x or self.axis(from_zero=False), self.axis(logarithmic=draw.random() < 0.2), [])
        plot.series = self.some(series, 1, most)
        plot.marks = self.some(lambda: Mark(self.name(2), draw.choice([1, 5, 5.2, 10]), size * draw.random()), 0, 3)
        plot.spans = [Span(self.name(2), low, low + draw.choice([0.01, 1, 4])) for low in (1, 6) if draw.random() < 0.3]
        plot.level = (self.name(2), size * draw.random()) if draw.random() < 0.5 else None
        plot.top, plot.labels_inside = draw.choice([None, size]), draw.random() < 0.3
        if draw.random() < 0.2 and not plot.y.logarithmic:
            plot.stack = self.some(lambda: Series(self.name(), xs, heights(), draw.choice(["bars", "area"])), 2, 4)
        return plot

    def panels(self):
        x = self.axis(from_zero=False)
        return Panels([self.lines(x, 2), self.lines(x, 2)], self.draw.random() < 0.5)

    def bars(self):
        draw, parts = self.draw, self.some(self.name, 2, 6) if self.draw.random() < 0.5 else []
        low, high = draw.choice([(0, 1), (-3e6, 9e6), (0.99, 0.99999)])

        def bar():
            values = [draw.uniform(low, high) for _ in parts or "1"]
            return Bar(
                self.name(5), values, f"1.234.567\u00a0€\u00a0pro\u00a0Jahr, {self.name(1)}", draw.random() < 0.3
            )

        level = (self.name(), draw.uniform(low, high)) if draw.random() < 0.6 else None
        return Bars(self.axis(), self.some(bar, 1, 12), parts, level)

    def tornado(self):
        def end():
            return self.draw.choice([np.nan, np.inf, 5, *(self.draw.uniform(0, 9) for _ in range(9))]), self.name(1)

        return Tornado(self.axis(), 5, self.some(lambda: Swing(self.name(5), end(), end()), 1, 10))

    def regions(self):
        draw, grid = self.draw, np.arange(1.0, self.draw.choice([6, 26]))
        seats = np.array(self.some(lambda: complex(*draw.choices(grid, k=2)) ** draw.choice([1, 0.5]), 1, 14))
        _, winners = np.unique(np.abs((grid[:, None] + 1j * grid)[..., None] - seats).argmin(-1), return_inverse=True)
        labels, mark = [self.name() for _ in range(winners.max() + 1)], Mark(self.name(0), *draw.choices(grid, k=2))
        return Regions(
            self.axis(), self.axis(), grid, grid, winners.reshape(len(grid), -1), labels, draw.random() < 0.6, mark
        )

    def heat_map(self):
        days, times = self.draw.choice([1, 7, 60]), self.draw.choice([5, 24, 96])
        values = np.random.default_rng(days).random((days, times)) * 10.0 ** self.draw.randint(-1, 6)
        names = [self.name(4)] if days == 1 else [f"Day {day}" for day in range(days)]
        return HeatMap(self.name(6), PLAIN, names, [f"{hour:02}:00" for hour in range(times)], values)

    def network(self):
        draw, boxes = self.draw, self.some(lambda: flow.Box(self.name(), ["2 servers", "busy 80%"]), 2, 24)
        pairs = [*itertools.pairwise([None, *range(len(boxes)), None])]
        pairs += [tuple(draw.choices(range(len(boxes)), k=2)) for _ in range(draw.choice([0, 3, 40]))]
        reaches = self.some(lambda: flow.Reach(self.name(9), draw.sample(range(len(boxes)), 2)), 0, 1)
        return flow.FlowDiagram(boxes, [flow.Flow(*pair, self.name(0), draw.random()) for pair in pairs], reaches)

    def chain(self):
        nodes = self.some(lambda: graph.Node(self.name(2)), 2, 12)
        pairs = {tuple(self.draw.choices(range(len(nodes)), k=2)) for _ in range(2 * len(nodes))}
        return graph.GraphDiagram(nodes, [graph.Edge(*pair, self.name(0)) for pair in sorted(pairs)])

    def pools(self):
        classes, pools = (self.some(lambda: skills.Box(self.name(4), [self.name()]), 1, 5) for _ in "12")
        pairs = itertools.product(range(len(classes)), range(len(pools)))
        return skills.SkillsDiagram(classes, pools, [skills.Skill(*p, 0.5, f"{self.name(0)} per hour") for p in pairs])

    def queue(self):
        arrivals, line, *others = (self.name() for _ in range(6))
        return QueueDiagram(arrivals, line, self.draw.choice([1, 3, 9]), *others)


KINDS = ["lines"] * 5 + [
    "panels",
    "bars",
    "bars",
    "tornado",
    "regions",
    "heat_map",
    "network",
    "chain",
    "pools",
    "queue",
]


@WIDTHS
@pytest.mark.parametrize("seed", range(8 * len(KINDS)))
def test_every_label_is_printed_and_none_is_covered_or_cut(seed, width):
    inventor = Inventor(seed)
    content = getattr(inventor, KINDS[seed % len(KINDS)])()
    with typeface.drawn_at(width):
        svg = content(ACCENT) if callable(content) else render(content, ACCENT)
    words, boxes = zip(*texts_of(svg), strict=True)
    (left, top, across, down), boxes = frame_of(svg), np.array(boxes)
    assert [tag for tag in inventor.tags if tag not in " ".join(words)] == [] and "…" not in svg
    is_inside = (boxes[:, :2] >= [left - 0.3, top]) & (boxes[:, 2:] <= [left + across + 0.3, top + down])
    assert [words[index] for index in np.flatnonzero(~is_inside.all(axis=1))] == []
    meets = (boxes[:, None, :2] < boxes[:, 2:]).all(axis=-1)
    assert [(words[one], words[other]) for one, other in np.argwhere(np.triu(meets & meets.T, 1))] == []


def test_equal_plots_give_equal_bytes():
    for kind in ("lines", "regions", "bars"):
        assert len({render(getattr(Inventor(3), kind)(), ACCENT) for _ in range(2)}) == 1


def test_no_line_runs_through_a_label():
    xs = np.linspace(20, 60, 41)
    curves = [Series("Now", xs, 150 + 1.25**xs / 40), Series("Scanner", xs, 240 + 1.2**xs / 30)]
    svg = render(Lines(X, Y, curves, [Mark("Break-even", 39, 290)], top=700), ACCENT)
    assert all(is_bare(svg, words) for words in ("Now", "Scanner", "Break-even"))
    bars = [Bar("A", [0.55], "55%, misses a target"), Bar("B", [0.9], "90%")]
    svg = render(Bars(Axis("Share", SHARE), bars, level=("Target", 0.6)), ACCENT)
    assert is_bare(svg, "55%, misses a target") and place_of(svg, "55%, misses a target")[0] > place_of(svg, "60%")[0]


def test_a_curve_that_stops_early_is_named_where_it_stops():
    series = [Series("Plan", range(9), [2] * 9), Series("No change", range(9), [5, 9] + [np.nan] * 7)]
    svg = render(Lines(X, Y, series), ACCENT)
    assert place_of(svg, "No change")[0] < typeface.WIDTH / 4 and place_of(svg, "Plan")[0] > 0.9 * typeface.WIDTH


@pytest.mark.parametrize("shares", [(0.9990, 0.9996), (0.95, 0.99999), (0.84, 0.9)])
def test_availability_fills_its_axis_as_a_line_but_not_as_bars(shares):
    def drawn(shape):
        return render(Lines(X, Axis("Up", SHARE), [Series("", [1, 2], shares, shape)]), ACCENT)

    assert np.ptp(inked(drawn("line"))[1]) > 80 and ">0%<" not in drawn("line") and ">0%<" in drawn("bars")


def test_nines_are_equally_far_apart_and_the_curve_passes_through_them():
    svg = render(Lines(X, Axis("Up", SHARE), [Series("", [1, 2], [0.99, 0.9999])]), ACCENT)
    low, middle, high = (place_of(svg, words)[1::2].mean() for words in ("99%", "99.9%", "99.99%"))
    _, ys = inked(svg)
    assert low - middle == pytest.approx(middle - high, abs=0.3)
    assert [ys.max() - 2, ys.min() + 2] == pytest.approx([low, high], abs=1)


def test_a_flat_line_is_not_magnified_into_a_slope():
    assert np.ptp(inked(render(Lines(X, Y, [Series("", [1, 2], [100, 100.4])]), ACCENT))[1]) < 6


def test_bars_are_as_long_as_their_figures():
    svg = render(Bars(Y._replace(from_zero=False), [Bar("A", [90], "", True), Bar("B", [100], "", True)]), ACCENT)
    xs, ys = inked(svg)
    assert np.ptp(xs[ys < np.median(ys) - 5]) / np.ptp(xs) == pytest.approx(0.9, abs=0.005)


def test_shares_too_near_the_whole_for_bars_are_dots_on_either_side_of_their_target():
    bars = [Bar("A", [0.9992], "", True), Bar("B", [0.9998], "", True)]
    svg = render(Bars(Axis("Up", SHARE), bars, level=("Target", 0.9995)), ACCENT)
    xs, _ = inked(svg)
    assert len(xs) / 16 == pytest.approx(2 * np.pi * 4**2, rel=0.1)
    assert xs.min() + 100 < place_of(svg, "Target")[::2].mean() < xs.max() - 100


def test_a_curve_that_is_cut_off_ends_in_an_arrowhead_and_a_mark_is_never_cut_off():
    plot = Lines(X, Y, [Series("", np.linspace(0, 1, 50), np.linspace(0, 100, 50))], top=10)
    xs, ys = inked(render(plot, ACCENT))
    assert np.count_nonzero(ys < ys.min() + 7) > 1.1 * np.count_nonzero(abs(ys - 70) < 3.5)
    plot.marks = [Mark("Now", 0.5, 50)]
    assert place_of(svg := render(plot, ACCENT), "Now")[1] < place_of(svg, "40")[1]


def test_the_last_jump_of_a_distribution_is_drawn_whole():
    xs, ys = inked(render(Lines(X, Axis("Chance", SHARE), [Series("", [1, 1, 9], [0, 0.5, 1], "jumps")]), ACCENT))
    assert np.ptp(xs[ys < ys.min() + 30]) == pytest.approx(1.4, abs=0.3) and xs.max() < typeface.WIDTH - 20


@pytest.mark.parametrize("shape", ["line", "steps", "bars", "area"])
def test_a_long_curve_keeps_its_peak_and_its_gap(shape):
    ys = np.ones(15_000)
    ys[5_000], ys[9_000:9_300] = 9, np.nan
    svg = render(Lines(X._replace(ticks=[]), Y, [Series("", np.arange(15_000), ys, shape)]), ACCENT)
    xs, heights = inked(re.sub(r"<path[^>]*stroke: #(d5d9de|5f6771)[^>]*>", "", svg), lambda red, *_: red < 254)
    shares = (np.unique(xs) - xs.min()) / np.ptp(xs)
    assert heights.min() < place_of(svg, "8")[1] and len(svg) < 200_000
    assert shares[np.argmax(np.diff(shares)) :][:2] == pytest.approx([0.6, 0.62], abs=0.004)


def test_thinning_keeps_the_extremes_of_every_dot_and_every_gap():
    draw, xs = np.random.default_rng(1), np.linspace(0, 99.999, 20_000)
    ys = np.where(draw.random(len(xs)) < 0.002, np.nan, draw.normal(size=len(xs)))
    kept = visible(xs, ys)
    assert len(kept) < 2_000 and np.count_nonzero(np.diff(np.isnan(kept))) == np.count_nonzero(np.diff(np.isnan(ys)))
    for dot, own in enumerate(ys.reshape(400, -1)):
        assert {np.nanmin(own), np.nanmax(own)} <= set(kept.imag[abs(kept.real - dot / 4 - 0.125) < 0.14])


def test_stacked_panels_share_their_axis():
    upper = Lines(X, Y, [Series("", [0, 5], [1, 1])], [Mark("Upper", 5, 2)])
    lower = Lines(X, Y, [Series("", [0, 10], [1, 1])], [Mark("Lower", 5, 2)])
    svg = render(Panels([upper, lower], stacked=True), ACCENT)
    assert place_of(svg, "Upper")[::2].mean() == pytest.approx(place_of(svg, "Lower")[::2].mean(), abs=1)


def test_a_lone_point_between_gaps_is_seen():
    ys = np.full(100, np.nan)
    ys[50] = 1
    xs, _ = inked(render(Lines(X, Y, [Series("", range(100), ys)]), ACCENT))
    assert len(xs) > 30 and np.ptp(xs) < 4


def test_smoothing_wears_no_region_away_and_each_name_stands_in_its_own():
    grid, winners = np.arange(25.0), np.zeros((25, 25), dtype=int)
    winners[12], winners[13:] = 1, 2
    svg = render(
        Regions(X, Y._replace(ticks=[]), grid, grid, winners, ["Few", "A thin region", "Many"], True, None), ACCENT
    )
    (_, letter), _ = ((text, box) for text, box in texts_of(svg) if text == "A")
    assert (
        place_of(svg, "Few")[2] < place_of(svg, "10")[0] < letter[0] < place_of(svg, "15")[0] < place_of(svg, "Many")[0]
    )
    xs, ys = inked(svg, lambda red, green, blue: (abs(red - 171.0) < 2) & (blue == 255))
    assert np.ptp(xs[ys < 200]) > 12 and place_of(svg, "A thin region")[1] > place_of(svg, "Time")[3]


@pytest.mark.parametrize(("count", "shortcuts"), [(20, 0), (20, 3), (12, 50), (20, 40), (30, 40)])
def test_a_large_network_has_an_arrow_for_each_flow_and_can_be_read(count, shortcuts):
    boxes = [flow.Box(f"Station {number}", ["2 servers", "busy 80%"]) for number in range(count)]
    pairs = [*itertools.pairwise(range(count))]
    pairs += random.Random(1).sample(sorted(set(itertools.permutations(range(count), 2)) - set(pairs)), shortcuts)
    svg = flow.FlowDiagram(boxes, [flow.Flow(*pair, "12.5", 12.5) for pair in pairs], [])(ACCENT)
    assert svg.count(' Z"') == svg.count(">12.5") == len(pairs)
    assert 8.5 * typeface.WIDTH / [*frame_of(svg)][2] > 6.5
