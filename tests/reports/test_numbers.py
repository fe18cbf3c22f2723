import numpy as np
import pytest

from queuespec.reports.wording.numbers import Numbers, Scale
from queuespec.reports.wording.units import shared_unit
from queuespec.solvers.estimate import Accuracy, Estimate
from queuespec.solvers.measures import Kind


def said(value, kind, locale="en", against=None):
    return Numbers(locale, "h", "EUR", {}).say(value, kind, against=against).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (42 / 3600, Kind.TIME, "42 s"), (0.0567, Kind.TIME, "3.40 min"), (1, Kind.TIME, "1 h"),
        (100, Kind.TIME, "4.17 days"),
        (0.74044, Kind.SHARE, "74.0%"), (0.99996, Kind.SHARE, "99.996%"), (1e-9, Kind.SHARE, "1 in 1 billion"),
        (-0.0, Kind.NUMBER, "0"), (109_203, Kind.NUMBER, "109,203"), (12_345.6, Kind.NUMBER, "12,300"),
        (9.996, Kind.NUMBER, "10.0"),
        (1.234e-9, Kind.NUMBER, "1.23 × 10⁻⁹"), (1.234e9 + 0.5, Kind.NUMBER, "1.23 billion"),
        (float("nan"), Kind.TIME, "–"),
        (1.9, Kind.COST, "€1.90 per hour"), (-23.817, Kind.COST, "−€23.82 per hour"),
        (7200, Kind.RATE, "7,200 per hour"),
    ],
)  # fmt: skip
def test_a_number_is_said_as_a_person_would(value, kind, text):
    assert said(value, kind) == text


def test_rounding_never_flatters():
    assert said(0.7996, Kind.SHARE, against=0.8) == "79.96%"
    assert said(20.004 / 3600, Kind.TIME, against=20 / 3600) == "20.004 s"
    assert said(0.8, Kind.SHARE, against=0.8) == "80%"


def test_a_locale_moves_the_marks_and_the_currency():
    assert said(1234.5, Kind.COST, "de_DE") == "1.230 € per hour"
    assert said(0.745, Kind.SHARE, "de_DE") == "74,5 %"


def test_rough_figures_are_marked():
    assert said(Estimate(2.5, Accuracy.APPROXIMATE), Kind.NUMBER) == "≈ 2.50"
    # Two batches, whose means are 2.48 and 2.52: the standard error is 0.02, and Student's t is 12.7.
    assert said(Estimate(2.5, Accuracy.SIMULATED, np.array([2.48, 2.52])), Kind.NUMBER) == "2.50 ± 0.26"
    assert said(Estimate(0.997, Accuracy.SIMULATED, np.array([0.993, 1.001])), Kind.NUMBER) == "1.00 ± 0.06"
    assert said(Estimate(2.5, Accuracy.SIMULATED, np.array([2.5, 2.5 + 1e-15])), Kind.NUMBER) == "2.50"
    assert said(Estimate(0.0, Accuracy.SIMULATED, np.zeros(2)), Kind.TIME) == "0 (simulated)"


@pytest.mark.parametrize("unit", ["", "%"])
@pytest.mark.parametrize(("locale", "resolution"), [("de", 0), ("en", 0), ("en", 3e-3), ("fr", 30)])
def test_a_long_column_is_rounded_like_a_single_figure(unit, locale, resolution):
    scale = Scale(Numbers(locale, "h", None, {}), 1, unit, uniform=True, resolution=resolution)
    values = [*10 ** np.random.default_rng(1).uniform(-4, 5, 2000), 9.995, 9.9949, 0.09996, 99.95, 79.996, 0.125, 2.0]
    figures = [Estimate(float(value)) for value in values]
    assert [cell.text for cell in scale.cells(figures, 80)] == [scale.cell(each, against=80).text for each in figures]


def test_an_interval_that_holds_zero_leaves_only_bounds():
    # 10 with a standard error of 7, which Student's t of 12.7 makes ± 89.
    noisy = Estimate(10.0, Accuracy.SIMULATED, np.array([3.0, 17.0]))
    assert (said(noisy, Kind.NUMBER), said(noisy, Kind.COST)) == ("below 99", "between −€79 and €99 per hour")


def test_a_year_is_never_grouped_or_rounded_into_the_next():
    years = Scale(Numbers("en", "h", None, {}), 1, "", is_year=True)
    assert [years.text(Estimate(value)) for value in (2027, 2035.62, 2035.97)] == ["2027", "2035.6", "2035.9"]


def test_millions_are_words_in_a_sentence_and_digits_in_a_column():
    amounts = (1.8e6, 1.64e7)
    assert [said(each, Kind.COST) for each in amounts] == ["€1.8 million per hour", "€16.4 million per hour"]
    scale = Numbers("en", "h", "EUR", {}).scale(Kind.COST, amounts)
    assert [cell.text for cell in scale.cells(map(Estimate, amounts))] == ["1,800,000", "16,400,000"]


@pytest.mark.parametrize(
    ("times", "preferred", "unit"),
    [([13], 60, 1), ([13, 180], 60, 1), ([90, 600], 60, 60), ([45, 900], 60, 60), ([13, 1500], 60, None),
     ([0.2], 1, 1), ([1200, 5000], 3600, 60)],
)  # fmt: skip
def test_compared_times_share_a_unit_that_leaves_no_small_fraction_of_a_minute(times, preferred, unit):
    assert shared_unit(times, preferred) == unit


def test_a_price_per_year_does_not_make_output_a_figure_per_year():
    numbers = Numbers("en", "min", None, {True: 365 * 86_400})
    assert numbers.say(0.625, Kind.RATE) == "37.5\u00a0per hour"
