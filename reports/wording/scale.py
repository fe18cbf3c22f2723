"""Figures in one unit: as text, as cells and as ticks, rounded so that they neither flatter nor overstate."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...solvers.estimate import Accuracy, Estimate
from ..document import Cell
from .language import _, _n

NO_VALUE = "–"
_RARE = 1e-5
_NEGLIGIBLE = 1e-30
HALF_UP = 1 + 1e-13  # so that a tie rounds up, as it does by hand
_SMALLEST_WRITTEN_OUT = 1e-8  # a figure and its interval are easiest to compare when both are written out


def in_large_units(amount: str, unit: float) -> str:
    """Languages disagree on what a billion is, so each size has a message of its own."""
    count = 1 if amount == "1" else 1.5 if re.fullmatch(r"1\D\d+", amount) else 2
    if unit == 1e6:
        return _n("{amount}\u00a0million", "{amount}\u00a0million", count, amount=amount)
    if unit == 1e9:
        return _n("{amount}\u00a0billion", "{amount}\u00a0billion", count, amount=amount)
    return _n("{amount}\u00a0trillion", "{amount}\u00a0trillion", count, amount=amount)


class Spelling(Protocol):
    """How the reader's locale writes numbers."""

    @property
    def currency_sign(self) -> str: ...
    def plain(
        self, value: float, digits: int = 3, whole: bool = True, smallest: float = 1e-4, words: bool = True
    ) -> str: ...
    def localised(self, english: str) -> str: ...
    def percent(self, amount: str) -> str: ...
    def money(self, amount: str) -> str: ...


@dataclass(frozen=True)
class Scale:
    numbers: Spelling = field(repr=False)
    factor: float
    unit: str
    is_money: bool = False
    one: str = ""  # the unit after exactly 1, if that differs
    uniform: bool = False  # whether round figures keep their trailing zeros, to line up in a column
    is_year: bool = False  # of the calendar
    resolution: float = 0.0  # the coarsest step that rounding may leave, in the unit that is shown
    has_odds: bool = True  # whether a rare share is said as '1 in 6 million'

    @property
    def column_unit(self) -> str:
        """For a column's head. A percentage carries its sign in every cell."""
        return "" if self.unit == "%" else self.title

    @property
    def title(self) -> str:
        """The unit in full, with the currency."""
        return f"{self.numbers.currency_sign} {self.unit}".strip() if self.is_money else self.unit

    def text(self, figure: Estimate, against: float | None = None) -> str:
        amount, unit = self.parts(figure, against)
        return f"{amount}\u00a0{unit}" if unit else amount

    def parts(self, figure: Estimate, against: float | None = None, bare: bool = False) -> tuple[str, str]:
        """The amount and the unit after it. Digits are added until it differs visibly from `against`."""
        value, numbers = figure.value * self.factor, self.numbers
        if not math.isfinite(value):
            return NO_VALUE if math.isnan(value) else _("infinite"), ""
        value = float(round(value)) if abs(value - round(value)) < 1e-14 * abs(value) and self.unit != "%" else value
        about = "≈\u00a0" if figure.accuracy is Accuracy.APPROXIMATE else ""
        if self.is_year:
            return about + self._year(value), ""
        half_width = (figure.half_width or 0.0) * self.factor
        half_width = 0.0 if half_width < 1e-12 * abs(value) else half_width  # equal runs differ by rounding alone
        if self.unit == "%" and 0 < figure.value < _RARE and self.has_odds and not half_width:
            return about + self._rarity(figure.value, against), ""
        if 0 < abs(value) <= half_width < math.inf:
            return self._bounds(value, half_width, bare), self.unit * (self.unit != "%")
        digits = self._digits(value, None if against is None else against * self.factor, half_width, not bare)
        if half_width and 10 ** math.ceil(math.log10(abs(value) or 1)) == abs(rounded := float(f"{value:.{digits}g}")):
            # 0.996 is printed as 1, and its interval must end at the same decimal.
            value, digits = rounded, max(digits, self._digits(rounded, None, half_width))
        is_rough = figure.accuracy >= Accuracy.SIMULATED and value != 0
        whole = not (is_rough or self.uniform or self._has_cents(value))
        smallest = _SMALLEST_WRITTEN_OUT if half_width or not self.has_odds else 1e-4
        amount = numbers.plain(value, digits, whole, smallest, words=not (bare or half_width))
        if half_width and math.isfinite(half_width):
            amount += f"\u00a0±\u00a0{self._interval(half_width, value, digits)}"
        elif figure.accuracy is Accuracy.SIMULATED and value == 0 and not self.is_money:
            # A percentile of 0 does not mean that nobody waited.
            return _("none\u00a0seen") if self.unit == "%" else _("0\u00a0(simulated)"), ""
        if self.unit == "%":
            return about + numbers.percent(amount), ""
        unit = self.one if amount == "1" and self.one else self.unit
        return about + (numbers.money(amount) if self.is_money and not bare else amount), unit

    def _bounds(self, value: float, half_width: float, bare: bool) -> str:
        """An interval that holds 0 leaves no figure, only the bounds. Money alone can lie on either side."""

        def outwards(bound: float) -> str:
            step = 10.0 ** (math.floor(math.log10(abs(value) + half_width)) - 1)
            amount = self.numbers.plain(math.copysign(math.ceil(abs(bound) / step) * step, bound))
            if self.unit == "%":
                return self.numbers.percent(amount)
            return self.numbers.money(amount) if self.is_money and not bare else amount

        if value > 0 and not self.is_money:
            return _("below\u00a0{limit}", limit=outwards(value + half_width))
        return _("between {low} and {high}", low=outwards(value - half_width), high=outwards(value + half_width))

    def _year(self, value: float) -> str:
        """A moment late in a year is never rounded into the next."""
        tenths = math.floor(value * 10 + 1e-6) if value % 1 > 0.9 else round(value * 10)
        return str(round(value)) if abs(value - round(value)) < 1e-7 else self.numbers.localised(f"{tenths / 10:.1f}")

    def cell(self, figure: Estimate, with_unit: bool = False, against: float | None = None, style: str = "") -> Cell:
        """Without its unit, for a column that has one; a share always keeps its sign."""
        text = self.text(figure, against) if with_unit else self.parts(figure, against, bare=True)[0]
        value = figure.value * self.factor
        if not math.isfinite(value):
            return Cell(text, style=style or "muted")
        decimals = 0 if value % 1 == 0 else max(0, 2 - math.floor(math.log10(abs(value))))
        pattern = "0.00E+00" if decimals > 6 else f"#,##0.{'0' * decimals}".removesuffix(".")
        if self.is_year:
            pattern = "0.0" if value % 1 else "0"
        mark = "" if figure.accuracy < Accuracy.SIMULATED else figure.accuracy.name.lower()
        if mark == "approximate":
            pattern = f'"≈ "{pattern}'
        half_width = figure.half_width
        half_width = half_width if half_width is not None and math.isfinite(half_width) else None
        if self.unit == "%":
            return Cell(text, figure.value, pattern + "%" * (decimals <= 6), style, "", mark, half_width)
        pattern += f'" {self.title.replace(chr(34), "")}"' if with_unit and self.title else ""
        return Cell(text, value, pattern, style, "", mark, half_width and half_width * self.factor)

    def change(self, gap: Estimate) -> Cell:
        """A difference, with its sign. One of exactly 0 is a figure set against itself, however that was found."""
        cell = self.cell(gap if gap.value else Estimate(0.0))
        if 0 < abs(gap.value) <= (gap.half_width or 0):
            return cell._replace(text=_("too close to tell"), style="muted")
        return cell._replace(text=re.sub("^(≈\u00a0)?", r"\1+", cell.text)) if gap.value > 0 else cell

    def given(self, value: float, with_unit: bool = True) -> str:
        """For an input, which keeps up to six digits if that shows it exactly."""
        scaled = value * self.factor
        if self.is_year or not math.isfinite(scaled) or (self.unit == "%" and 0 < value < _RARE):
            return self.text(Estimate(value))
        is_short = math.isclose(float(f"{scaled:.6g}"), scaled, rel_tol=1e-11)
        amount = self.numbers.plain(scaled, 6 if is_short else self._digits(scaled, None, 0.0, True), words=with_unit)
        has_tenths = round(scaled * 100, 6) % 10 == 0 and round(scaled, 6) % 1
        if self.is_money and is_short and abs(scaled) >= 0.1 and has_tenths and amount[-1].isdigit():
            amount += "0"
        if self.unit == "%" or not with_unit:
            return self.numbers.percent(amount) if self.unit == "%" else amount
        unit = self.one if amount == "1" and self.one else self.unit
        return f"{self.numbers.money(amount) if self.is_money else amount}\u00a0{unit}".rstrip("\u00a0")

    def tick(self, value: float) -> str:
        """For a value that is scaled already."""
        if self.is_year:
            return self._year(value)
        if 1e6 <= abs(value) < 1e12 and self.unit != "%" and value % 10_000 == 0:
            unit = 1e9 if abs(value) >= 1e9 else 1e6
            return in_large_units(self.numbers.plain(value / unit, 10), unit)
        digits = 10 if 1e-4 <= abs(value) < 1e12 else 3
        text = self.numbers.plain(float(f"{value:.10g}"), digits).removeprefix("1\u00a0×\u00a0")
        return self.numbers.percent(text) if self.unit == "%" else text

    def _has_cents(self, value: float) -> bool:
        return self.is_money and abs(value - round(value)) > 1e-9

    def _digits(self, value: float, against: float | None, half_width: float, cents: bool = False) -> int:
        digits, magnitude = 3, math.floor(math.log10(abs(value) or 1))
        if half_width and math.isfinite(half_width):
            digits = min(max(magnitude - math.floor(math.log10(half_width / 3)) + 1, 1), 3)
        elif cents and self._has_cents(value) and magnitude in (-1, 1):
            digits = magnitude + 3
        if self.resolution:
            digits = min(max(digits, magnitude - math.floor(math.log10(self.resolution)) + 1), 10)
        if against is None and (value < 99 or self.unit != "%"):
            return digits
        # An optimum on a constraint lies a hair inside it, which is no reason for ten digits.
        for bound, closeness in ((against, 1e-8), (100.0 if self.unit == "%" else None, 1e-12)):
            if bound is not None and not math.isclose(value, bound, rel_tol=closeness):
                side = math.copysign(1, value - bound)
                while digits < 13 and (float(f"{value:.{digits}g}") - bound) * side <= abs(bound) * 1e-13:
                    digits += 1
        return digits

    def _interval(self, half_width: float, value: float, digits: int) -> str:
        """Rounded up, at the figure's last digit."""
        step = 10.0 ** (math.floor(math.log10(abs(value) or half_width)) - digits + 1)
        steps = math.ceil(half_width / step)
        return self.numbers.plain(steps * step, len(str(steps)), False, _SMALLEST_WRITTEN_OUT, words=False)

    def _rarity(self, share: float, against: float | None) -> str:
        if share < _NEGLIGIBLE:
            return _("below\u00a0{limit}", limit="10⁻³⁰")
        odds = 1 / share
        digits = Scale(self.numbers, 1, "")._digits(odds, 1 / against if against else None, 0.0)
        size = next((size for size in (1e15, 1e12, 1e9, 1e6) if odds >= size * (1 - 1e-12)), 1e15)
        amount = (
            self.numbers.plain(odds, digits)
            if size == 1e15
            else in_large_units(self.numbers.plain(odds / size, digits), size)
        )
        return _("1\u00a0in\u00a0{odds}", odds=amount)

    def cells(self, figures: Iterable[Estimate], against: float | None = None) -> list[Cell]:
        """For a column, which may be long. The usual figure, computed and of an ordinary size, takes a short way."""
        is_share, localised = self.unit == "%", self.numbers.localised
        is_usual = self.uniform and not self.is_year and not 0 < self.resolution < 1e-6
        finest = -math.floor(math.log10(self.resolution or 1))
        ceiling, ending = (99, self.numbers.percent("#")) if is_share else (999, "#")
        near = math.nan if against is None else against * self.factor
        patterns = [f"#,##0.{'0' * places}".removesuffix(".") + "%" * is_share for places in range(7)]
        is_spelt, new = is_share or localised("0.1") != "0.1", tuple.__new__
        known: dict[Any, Cell] = {}  # a sweep's columns repeat themselves
        cells = []
        for figure in figures:
            value = figure.value * self.factor
            if figure.accuracy >= Accuracy.SIMULATED or figure.replicates is not None:
                cell = self.cell(figure, against=against)
            elif is_usual and 0.01 <= value < ceiling and value % 1 and not abs(value - near) < value / 50:
                places = 2 - math.floor(math.log10(value * HALF_UP / 0.9995))  # as 9.995 rounds to 10.0
                places = places if places > finest else finest
                text = f"{value * HALF_UP:.{places}f}"
                text = ending.replace("#", localised(text)) if is_spelt else text
                cell = new(Cell, (text, figure.value if is_share else value, patterns[places], "", "", "", None))
            else:
                cell = known.get(value) or known.setdefault(value, self.cell(figure, against=against))
            cells.append(cell)
        return cells
