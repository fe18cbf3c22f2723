"""Units of time and periods: their words, and which of them a person would choose."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ...compiler.expressions.parser import periods_in
from ...compiler.expressions.units import unit_named
from ...compiler.presentation import PERIODS
from ...messages import Message

HOUR, DAY, MONTH, YEAR = (PERIODS[name] for name in ("h", "d", "month", "year"))


class TimeUnit(NamedTuple):
    many: str
    one: str
    per: str
    until: float = 0.0  # the longest time that is said in it unasked, in seconds


TIME_UNITS = {
    1e-9: TimeUnit("ns", "ns", Message("per nanosecond"), 1e-6),
    1e-6: TimeUnit("µs", "µs", Message("per microsecond"), 1e-3),
    1e-3: TimeUnit("ms", "ms", Message("per millisecond"), 1),
    1: TimeUnit("s", "s", Message("per second"), 100),
    60: TimeUnit(Message("min"), Message("min"), Message("per minute"), 2 * HOUR),
    HOUR: TimeUnit(Message("h"), Message("h"), Message("per hour"), 2 * DAY),
    DAY: TimeUnit(Message("days"), Message("day"), Message("per day"), 2 * YEAR),
    PERIODS["week"]: TimeUnit(Message("weeks"), Message("week"), Message("per week")),
    MONTH: TimeUnit(Message("months"), Message("month"), Message("per month")),
    PERIODS["quarter"]: TimeUnit(Message("quarters"), Message("quarter"), Message("per quarter")),
    YEAR: TimeUnit(Message("years"), Message("year"), Message("per year"), math.inf),
}
_WHOLE = {1: 60, 60: HOUR, HOUR: DAY}  # 60 s is said as 1 min
FINER = {whole: part for part, whole in _WHOLE.items()}  # of the units whose fractions are hard to read
_MOST_OF_A_UNIT = 400


def natural_unit(seconds: float) -> float:
    """The seconds in the unit that a time of this length is said in."""
    seconds = float(f"{seconds:.12g}")
    return next(size for size, unit in TIME_UNITS.items() if seconds < unit.until and seconds != _WHOLE.get(size))


def shared_unit(times: Iterable[float], preferred: float | None = None) -> float | None:
    """For times in seconds that are compared. Nobody says 0.217 min, so None if only that would do for them all."""
    if not (sizes := sorted(time for time in times if 0 < time < math.inf)):
        return preferred
    unit = preferred or natural_unit(math.sqrt(sizes[0] * sizes[-1]))
    while unit in FINER and sizes[0] < unit * (1 - 1e-12):
        if sizes[-1] >= _MOST_OF_A_UNIT * FINER[unit]:
            return unit if sizes[0] >= unit / 2 else None
        unit = FINER[unit]
    return unit


def named_unit(words: str, is_period: bool) -> tuple[str, float | None]:
    """A label's unit as what is counted and the seconds in its unit of time: 'calls/h' gives 'calls' and 3600."""
    *counted, last = re.split(r"/|\bper ", words) if is_period else [words]
    word = last.strip().lower()
    if seconds := PERIODS.get(unit_named(word) or word.removesuffix("s")):
        return "/".join(counted).strip(), seconds
    return words, None


def period_for_money(texts: Iterable[str], written: float | None, usual: float, per_second: float) -> float:
    """The first that money is written per, unless that leaves less than a coin."""
    if period := next((seconds for text in texts for seconds in periods_in(text)), written):
        if period >= HOUR or per_second * period >= 1:
            return period
    elif usual >= HOUR:
        return usual
    return next((each for each in (HOUR, DAY, MONTH) if not 0 < per_second * each < 1), YEAR)
