"""Numbers to three significant digits, in the unit that a person would say, and in the reader's locale."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cached_property

from ...compiler.expressions.units import SECONDS
from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from .language import _, times_ten_to, worded
from .scale import HALF_UP, in_large_units
from .scale import NO_VALUE as NO_VALUE
from .scale import Scale as Scale
from .units import DAY, HOUR, TIME_UNITS, YEAR, named_unit, natural_unit

_READABLE = (0.01, 10_000)  # outside this, even the author's own unit gives way to another


class Numbers:
    def __init__(self, locale: str, time_unit: str | None, currency: str | None, per_units: dict[bool, float]) -> None:
        """Units and periods are given by the seconds in them."""
        self.locale, self.currency, self.per_units = locale, currency, per_units
        self.seconds = SECONDS[time_unit] if time_unit else None
        self.written: Mapping[tuple[int, float], float] = {}  # the unit of each literal, by its power and value
        self.time_unit: float | None = None  # for every time that was computed
        self.is_measured = False  # whether an input that the author did not write may come from data
        self.money_period = per_units.get(True) or per_units.get(False) or self.seconds or HOUR

    def scale(
        self, kind: Kind | None, values: Iterable[float], unit: str | None = None, like: float | None = None
    ) -> "Scale":
        """One unit for all the values. `unit` is the scenario's word for it, and `like` a unit of time to prefer."""
        if unit == "%" or (kind is Kind.SHARE and not unit):
            return Scale(self, 100, "%")
        if not self.seconds or kind not in (Kind.TIME, Kind.RATE, Kind.COST):
            is_money = kind is Kind.COST or unit == "money"
            return Scale(self, 1, "" if is_money else unit or "", is_money)
        sizes = sorted(abs(value) for value in values if value and math.isfinite(value))
        typical = sizes[len(sizes) // 2] if sizes else 0.0
        noun, asked = named_unit(unit, kind is not Kind.TIME) if unit else ("", None)
        if kind is Kind.TIME:
            seconds = typical * self.seconds
            if like and seconds and not _READABLE[0] <= seconds / like < _READABLE[1]:
                like = None
            return self._time(asked or self.time_unit or like or natural_unit(seconds or self.seconds))
        if kind is Kind.COST or noun == "money":
            return self._per(asked or self.money_period, "", True)
        return self._per(asked or self._period(typical / self.seconds, like), noun, False)

    def as_written(self, kind: Kind | None, value: float, unit: str | None = None) -> "Scale":
        """For an input: in the unit that the author gave it, unless its label names another."""
        length = self.unit_of(kind, value)
        if not length or not self.seconds or (unit and named_unit(unit, kind is not Kind.TIME)[1]):
            return self.scale(kind, [value], unit)
        is_money = kind is Kind.COST or unit == "money"
        return self._time(length) if kind is Kind.TIME else self._per(length, "" if is_money else unit or "", is_money)

    def unit_of(self, kind: Kind | None, value: float | None) -> float | None:
        """The one that this very value was written in."""
        length = self._written.get((kind.time_power, float(f"{value:.12g}"))) if kind and value else None
        return length if length in TIME_UNITS else None

    def _time(self, length: float) -> "Scale":
        words = TIME_UNITS[length]
        return Scale(self, (self.seconds or 1) / length, worded(words.many).partition(";")[0], one=worded(words.one))

    def _per(self, period: float, noun: str, is_money: bool) -> "Scale":
        seconds = self.seconds or 1
        if period in TIME_UNITS:
            words = worded(TIME_UNITS[period].per)
        else:
            words = _("per {period}", period=self.given(period / seconds, Kind.TIME))
        return Scale(self, period / seconds, f"{noun} {words}".strip(), is_money)

    def _period(self, per_second: float, like: float | None) -> float:
        preferred = [each for each in (like, self.per_units.get(False), self.per_units.get(True)) if each]
        if not per_second:
            return next(iter(preferred), self.seconds or HOUR)
        # A price per year does not make a line's output a figure per year.
        most = {self.per_units.get(True): 1e4} | dict.fromkeys((like, self.per_units.get(False)), 1e6)
        fitting = [each for each in preferred if 0.01 <= per_second * each < most[each]]
        fitting += [each for each in (HOUR, 60, DAY, YEAR) if 1 <= per_second * each < 1e4]
        return next(iter(fitting), 1 if per_second > 1 else YEAR)

    @cached_property
    def _written(self) -> dict[tuple[int, float], float]:
        return {(power, float(f"{value:.12g}")): unit for (power, value), unit in reversed(list(self.written.items()))}

    def say(
        self, figure: Estimate | float, kind: Kind | None, unit: str | None = None, against: float | None = None
    ) -> str:
        figure = figure if isinstance(figure, Estimate) else Estimate(figure)
        return self.scale(kind, [figure.value], unit).text(figure, against)

    def portion(self, figure: Estimate, against: float | None = None) -> str:
        """A share that 'of' can follow, as it cannot follow '1 in 6 million' or 'none seen'."""
        if not figure.value:
            return self.percent("0")
        return Scale(self, 100, "%", has_odds=False).text(figure, against)

    def given(self, value: float, kind: Kind | None, unit: str | None = None) -> str:
        scale = self.as_written(kind, value, unit)
        is_estimate = self.is_measured and kind in (Kind.TIME, Kind.RATE) and not self.unit_of(kind, value)
        return scale.text(Estimate(value)) if is_estimate and abs(value) < math.inf else scale.given(value)

    def plain(
        self, value: float, digits: int = 3, whole: bool = True, smallest: float = 1e-4, words: bool = True
    ) -> str:
        """With `whole`, a whole number keeps all its digits and gets no decimals. Below `smallest` come powers.

        Without `words` there is no 'million', which would break a column or part a figure from its interval.
        """
        size = abs(value)
        if not math.isfinite(size):
            return NO_VALUE if math.isnan(size) else _("unlimited")
        if size and not smallest <= size < 1e12:
            mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
            mantissa = mantissa.rstrip("0").rstrip(".") if whole else mantissa
            return self.localised(mantissa) + times_ten_to(exponent)
        if words and size >= 1e6 and (not whole or value % 1 or float(f"{value:.{digits}g}") == value):
            unit = 1e9 if size >= 0.9995e9 else 1e6
            return in_large_units(self.plain(value / unit, digits, whole), unit)
        if not size or (whole and abs(value - round(value)) <= 1e-12 * size):
            return self.localised(f"{round(value):,}")
        scientific = f"{value * HALF_UP if digits < 12 else value:.{digits - 1}e}"
        rounded, decimals = float(scientific), max(digits - 1 - int(scientific.partition("e")[2]), 0)
        text = f"{rounded:,.{decimals}f}"
        if whole and decimals and abs(rounded - value) <= 1e-13 * size:
            text = text.rstrip("0").rstrip(".")
        return self.localised(text)

    def percent(self, amount: str) -> str:
        return self._percent_pattern.replace("#", amount)

    @cached_property
    def _percent_pattern(self) -> str:
        if self.locale == "en":
            return "#%"
        from babel import Locale

        pattern = Locale.parse(self.locale).percent_formats[None]
        return f"{pattern.prefix[0]}#{pattern.suffix[0]}".replace("\u202f", "\u00a0")

    def localised(self, english: str) -> str:
        return english.replace("-", "−") if self.locale == "en" else english.translate(self._symbols)

    def money(self, amount: str) -> str:
        sign, amount = ("−", amount[1:]) if amount.startswith("−") else ("", amount)
        return sign + self._money_pattern.replace("#", amount)

    @cached_property
    def currency_sign(self) -> str:
        if not self.currency or not re.fullmatch("[A-Za-z]{3}", self.currency):
            return self.currency or ""
        from babel.numbers import get_currency_symbol

        return get_currency_symbol(self.currency.upper(), self.locale)

    @cached_property
    def _money_pattern(self) -> str:
        sign = self.currency_sign.replace("#", "")
        if not sign:
            return "#"
        from babel import Locale

        if not Locale.parse(self.locale).currency_formats["standard"].pattern.startswith("¤"):
            return f"#\u00a0{sign}"
        return f"{sign}\u00a0#" if sign[-1].isalpha() else f"{sign}#"

    @cached_property
    def _symbols(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        group = get_group_symbol(self.locale).replace("\u202f", "\u00a0")  # few faces have the narrow space
        percent = self.percent("") if self._percent_pattern.startswith("#") else "%"
        return str.maketrans({"-": "−", ".": get_decimal_symbol(self.locale), ",": group, "%": percent})
