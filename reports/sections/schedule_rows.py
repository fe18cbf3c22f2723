"""What the parts of a schedule's study share: the plan's figures, the names of its rows, and its time axis."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...solvers.estimate import UNDEFINED, Estimate
from ...solvers.measures import Kind
from ...studies.case import Verdict
from ..charts.plots import Axis
from ..document import Cell, Column
from ..findings import Extent, Peak, claim, is_tie, points
from ..wording.language import _, _n, listing, quoted
from ..wording.names import capital
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .tables import Filled, figure_column, text_column

if TYPE_CHECKING:
    from ...studies.outcome import Outcome
    from ...studies.schedule import Schedule

PRINTED_INTERVALS = 50
_TELLING_ROWS = 14
_LONGEST_IN_HOURS = 100 * 86_400  # seconds; a longer plan is not counted in hours
_DAY = re.compile(r"(.*\S)[ T]+(\d{1,2}(?::\d\d){1,2})$|(\D+|\S*[-/.]\S*) (\d{1,2})$")


class Sizes(NamedTuple):
    """Something that a plan sets in each interval."""

    name: str  # of its parameter; empty for the staff
    values: list[float]
    axis: Axis
    say: Callable[[float], str]


class Followed(NamedTuple):
    """A figure in each interval."""

    metric: Metric
    figures: list[Estimate]
    is_carried: bool = False


def row_name(found: "Schedule", row: int) -> str:
    label = row_label(found, row)
    return _("interval {label}", label=label) if label.isdigit() and not is_year(label) else label


def row_label(found: "Schedule", row: int) -> str:
    """Hourly rows that are numbered 0, 1, 2 or 8, 9, 10 bear the hours of a day. From 1, they may only be counted."""
    label, labels = found.rows[row].label or "", [each.label or "" for each in found.rows[:25]]
    is_hourly = found.intervals and math.isclose(found.intervals[0], found.terms.hour) and len(found.rows) <= 24
    if is_hourly and labels[0] != "1" and all(each.isdecimal() and int(each) < 24 for each in labels):
        return f"{int(label):02}:00"
    return short_label(label)


def is_year(label: str) -> bool:
    return bool(re.fullmatch(r"(19|2[01])\d\d", label))


def short_label(label: str) -> str:
    return re.sub(r"(\d:\d\d):00$", r"\1", label)


def intervals(count: int) -> str:
    return _n("{count:,} interval", "{count:,} intervals", count)


def spells(found: "Schedule", rows: Sequence[int], most: int = 3) -> str:
    """Rows in words, with neighbours joined, as in '09:00 to 14:00 and 17:00'."""
    runs = [[row for __, row in run] for __, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    names = []
    for run in runs[:most]:
        ends = [row_name(found, row) for row in dict.fromkeys((run[0], run[-1]))]
        # Two rows "from 08:00 to 10:00" would read as the first alone.
        names += [_("{first} to {last} inclusive", first=ends[0], last=ends[1])] if run[2:] else ends
    rest = sum(map(len, runs[most:]))
    return listing([*names, *([_n("{count:,} more", "{count:,} more", rest)] if rest else [])])


def wages_replaced(wording: Wording, found: "Schedule") -> list[str]:
    if not found.roster or not found.roster.wages:
        return []
    wages = listing([quoted(wording.names.own(name)) for name in found.roster.wages])
    return [_("The price of the shifts takes the place of {costs}.", costs=wages)]


def peak_in(found: "Schedule", measure: str, figures: Sequence[Estimate | float]) -> tuple[Peak, str]:
    """The highest figure, and the names of all the rows that reach it."""
    known = points(range(len(figures)), figures)
    peak = Peak.of(measure, known)
    return peak, claim(spells(found, [each.at for each in known if is_tie(each.figure, peak.figure)]), peak)


def service_level(wording: Wording, found: "Schedule") -> Metric | None:
    if not found.level:
        return None
    verdict = next((each for row in found.plan.verdicts for each in row if each.measured is found.level), None)
    written = found.level.written
    name = next((name for name, output in wording.catalogue.definitions.items() if output.written == written), "")
    return wording.target(verdict) if verdict else wording.measure(name)


def by_target(outcome: "Outcome") -> dict[str, list[Verdict | None]]:
    rows = [{each.text: each for each in row} for row in outcome.verdicts]
    return {text: [row.get(text) for row in rows] for text in dict.fromkeys(text for row in rows for text in row)}


def with_a_bound(verdicts: Sequence[Verdict | None]) -> Verdict:
    known = [each for each in verdicts if each]
    return next((each for each in known if not math.isnan(each.bound)), known[0])


def followed(wording: Wording, outcome: "Outcome", most: int) -> list[Followed]:
    """The figures that it is judged by, and then the usual ones. If any are carried, all are."""
    found: dict[str, Followed] = {}
    for verdicts in by_target(outcome).values():
        if metric := wording.target(with_a_bound(verdicts)):
            metric = (
                metric
                if len({each.bound for each in verdicts if each and each.figure}) < 2
                else metric._replace(bound=None)
            )
            figures = [(each and each.figure) or UNDEFINED for each in verdicts]
            found.setdefault(metric.label, Followed(metric, figures, bool(outcome.course)))
    usual = key_metrics(wording, outcome.cases, most + 3)
    if wording.schedule and wording.schedule.roster:  # what is paid is then the shifts' cost
        usual = [metric for metric in usual if metric.name != "total_cost"]
    course = (
        outcome.course if outcome.course and (found or any(m.name in outcome.course.rows[0] for m in usual)) else None
    )
    for metric in usual:
        if not course:
            found.setdefault(metric.label, Followed(metric, [metric.of(case) for case in outcome.cases]))
        elif metric.name in course.rows[0]:
            found.setdefault(metric.label, Followed(metric, [row[metric.name] for row in course.rows], True))
    return [each for each in found.values() if any(figure.value == figure.value for figure in each.figures)][:most]


def days_and_times(found: "Schedule") -> list[tuple[str, str]]:
    """Of each row, if the labels are dates or days with times, and there are several days."""
    matches = [match for row in found.rows if (match := _DAY.match(row.label or ""))]
    pairs = [(match[1] or match[3], short_label(match[2] or match[4])) for match in matches]
    is_week = len(set(pairs)) == len(found.rows) and 1 < len({day for day, __ in pairs}) <= len(pairs) / 3
    return pairs if is_week else []


def rows_by_day(found: "Schedule") -> dict[str, list[int]]:
    days: dict[str, list[int]] = {}
    for row, (day, __) in enumerate(days_and_times(found)):
        days.setdefault(day, []).append(row)
    return days


def time_axis(wording: Wording, found: "Schedule") -> Axis:
    ticks = [(rows[0] - 0.5, day) for day, rows in rows_by_day(found).items()]
    if not ticks or ticks[1][0] - ticks[0][0] < 2:
        rows = range(0, len(found.rows), -(-len(found.rows) // 24))
        # A time of day names where an interval begins, and any other label the whole of it.
        shift = 0.5 * all(re.search(r"\d:\d\d$", row_label(found, row)) for row in rows)
        ticks = [(row - shift, row_label(found, row)[:24]) for row in rows]
    return Axis(_row_title(found), wording.numbers.scale(Kind.NUMBER, []), ticks=ticks)


def label_column(found: "Schedule") -> Filled:
    return text_column(_row_title(found), [row_label(found, row) for row in range(len(found.rows))])


def _row_title(found: "Schedule") -> str:
    return _("Year") if all(is_year(row.label or "") for row in found.rows) else _("Interval")


def count_column(wording: Wording, title: str, values: Sequence[float]) -> Filled:
    metric = Metric(capital(title), Kind.NUMBER, None, 0, lambda __: UNDEFINED)
    return figure_column(wording, metric, [Estimate(float(value)) for value in values])


def finding_column(outcome: "Outcome") -> list[Filled]:
    """Only if some row has something to report."""
    words = dict.fromkeys(outcome.failing, _("Misses a target")) | dict.fromkeys(outcome.overloaded, _("Overloaded"))
    cells = [Cell(words.get(row, ""), style="missed") for row in range(len(outcome.cases))]
    return [(Column(_("Finding"), numeric=False), cells)] if words else []


def telling_rows(found: "Schedule", outcome: "Outcome", sizes: Sequence[float]) -> list[int] | None:
    """For print: the largest, each target's worst miss, the largest misses and each day's largest. None if all fit."""
    if len(sizes) <= PRINTED_INTERVALS:
        return None
    size = np.nan_to_num(sizes).__getitem__
    ranked, failing = sorted(range(len(sizes)), key=size, reverse=True), set(outcome.failing)
    peaks = sorted((max(rows, key=size) for rows in rows_by_day(found).values()), key=size, reverse=True)
    gaps = [
        {
            row: abs(each.figure.value - each.bound)
            for row, each in enumerate(own)
            if each and each.figure and not each.met
        }
        for own in by_target(outcome).values()
    ]
    worst = [max(own, key=lambda row: np.nan_to_num(own[row], nan=math.inf)) for own in gaps if own]
    rows = dict.fromkeys([ranked[0], *worst, *(row for row in ranked if row in failing), *(peaks or ranked)])
    return sorted(list(rows)[:_TELLING_ROWS])


def hours_of(wording: Wording, found: "Schedule", counts: Sequence[float] | None) -> float | None:
    """People times hours, where that means something."""
    seconds = wording.numbers.seconds
    if not counts or not found.intervals or not seconds or sum(found.intervals) * seconds > _LONGEST_IN_HOURS:
        return None
    hours = float(np.dot(counts, found.intervals)) * seconds / 3600
    return round(hours, 6) if math.isfinite(hours) else None


def whole(wording: Wording, amount: float) -> str:
    """A large total is given to the unit, so that it can be checked against the tables."""
    return wording.numbers.plain(round(amount) if amount >= 100 else amount)


def unmet(found: "Schedule") -> list[int]:
    """The rows for which the search found no design."""
    failing = set(found.plan.failing)
    return [row for row, case in enumerate(found.plan.cases) if case.status == "infeasible" and row in failing]


def rostered(found: "Schedule") -> list[float]:
    return [case.measures["rostered"].value for case in found.plan.cases] if found.shrinkage else []


def staff_axis(wording: Wording) -> Axis:
    return Axis(capital(wording.names.terms["servers"]), wording.numbers.scale(Kind.NUMBER, []), whole=True)


def decisions(wording: Wording, found: "Schedule") -> list[Sizes]:
    """Every choice of the search, those that vary first; without a search, the staff."""
    cases, staff, sizes = found.plan.cases, found.plan.staff, []
    for name in cases[0].search.best.choices if cases[0].search else ():
        values = [case.parameters[name] for case in cases]
        is_count = all(wording.is_count(name, value) for value in set(values))
        axis = Axis(wording.names.parameter(name), wording.parameter_scale(name, values), whole=is_count)
        if values == staff and name not in wording.names.labels and "server" in wording.results.presentation.terms:
            sizes.append(Sizes(name, values, staff_axis(wording), partial(wording.names.counted, term="server")))
        else:
            sizes.append(Sizes(name, values, axis, partial(wording.setting, name)))
    if not sizes and staff and max(staff) < math.inf:
        return [Sizes("", staff, staff_axis(wording), partial(wording.names.counted, term="server"))]
    return sorted(sizes, key=lambda each: min(each.values) == max(each.values))


def extent(wording: Wording, found: "Schedule", series: Followed) -> str:
    """A clause that says how far a figure ranges over the intervals that have it."""
    metric, known = series.metric, points(range(len(series.figures)), series.figures)
    if not (finite := [each for each in known if math.isfinite(each.figure.value)]):
        return _("{subject} has no long-run value", subject=metric.subject)
    ends = Extent.of(metric.name, finite)
    low, high = wording.pair(metric, ends.low.figure, ends.high.figure)
    finding = wording.statement(metric, ends.low.figure)
    if wording.say(metric, ends.low.figure) != wording.say(metric, ends.high.figure):
        finding = _(
            "{subject} ranges from {low} ({low_row}) to {high} ({high_row})",
            subject=metric.subject,
            low=low,
            low_row=row_name(found, ends.low.at),
            high=high,
            high_row=row_name(found, ends.high.at),
        )
    is_partial = len(finite) < len(series.figures) and found.plan.overloaded
    return claim(_("in the stable intervals {finding}", finding=finding) if is_partial else finding, ends)


def demand_peak(found: "Schedule") -> str:
    peak, rows = peak_in(found, "arrival_rate", found.demand)
    return (
        _("demand peaks in {year}", year=rows)
        if is_year(row_name(found, peak.at))
        else _("demand peaks at {row}", row=rows)
    )
