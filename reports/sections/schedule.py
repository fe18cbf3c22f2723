"""The plan interval by interval: staff and demand through the day, totals, and the backlog that carries over."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from ...solvers.figure import UNDEFINED, Figure
from ...solvers.measures import Kind
from ...studies.case import Case
from ..charts.plots import Axis, Lines, Panels, Series
from ..document import Block, Headline, Paragraph, Picture, Table, spread_rows
from ..wording.names import capital, lower
from ..wording.selection import key_metrics, shown_measures
from ..wording.voice import Metric, Voice, verdicts
from .tables import (
    Filled,
    accuracy_note,
    by_columns,
    chosen_column,
    figure_column,
    headline,
    metric_axis,
    metric_column,
    parameter_column,
    status_column,
    status_of,
    text_column,
)

if TYPE_CHECKING:
    from ...studies.schedule import Schedule

_PRINTED_ROWS = 50
_DAY = re.compile(r"(.*\S)[ T]+\d{1,2}(:\d\d){1,2}$|(\D+|\S*[-/.]\S*) \d{1,2}$")


def schedule(voice: Voice) -> list[Block]:
    if not (found := voice.results.schedule):
        return []
    plan = _plan(found)
    level = _level(voice, found)
    metrics = {metric.label: metric for metric in [*filter(None, [level]), *key_metrics(voice, plan, 3)]}
    extras = [voice.measure(name) for name in ("rostered",) if name in plan[0].measures]
    inputs = [name for name in found.varied if len({case.parameters[name] for case in found.rows}) > 1]
    table = _table(voice, found, inputs[:2], extras + list(metrics.values())[:3], "The plan for each interval")
    blocks: list[Block] = [
        Paragraph(
            "Each interval is treated as a steady state of its own"
            + (", with its best design." if found.rows[0].optimum else ".")
        ),
        *filter(None, [plan_chart(voice)]),
    ]
    if days := _days(voice, found, level):
        blocks.append(days)
    if len(plan) > _PRINTED_ROWS:
        busiest = sorted(
            range(len(plan)), key=lambda row: (not status_of(plan[row]), -np.nan_to_num(found.demand[row]))
        )
        table.title, table.rows = "The most demanding intervals", [table.rows[row] for row in sorted(busiest[:12])]
        table.note = f"The workbook and the HTML version hold all {voice.numbers.plain(len(plan))} intervals."
    everything = [m for m in map(voice.measure, shown_measures(plan)) if m.label not in metrics]
    full = _table(voice, found, found.varied, [*metrics.values(), *everything], "Every interval, every measure")
    full.printed = False
    return [*blocks, table, full, *_carried(voice, found, level)]


def conclusion(voice: Voice) -> tuple[str, list[str]]:
    found = voice.results.schedule
    assert found
    plan, totals, plain = _plan(found), found.totals, voice.numbers.plain
    failing = [index for index, case in enumerate(plan) if status_of(case)]
    count = f"{plain(len(plan))} interval{'s' * (len(plan) != 1)}"
    support = []
    if totals.peak_servers is not None and totals.peak_servers < math.inf and found.rows[0].optimum:
        staff = [case.system.size("servers") for case in plan]
        peak = voice.names.counted(plain(max(staff)), "server")
        lead = (
            f"Plan for {plain(min(staff))} to {peak}, with the peak at {_label(found, staff.index(max(staff)))}."
            if min(staff) < max(staff)
            else f"Plan for {peak} throughout."
        )
        support.append(
            f"Over {count} that comes to {plain(totals.server_intervals or 0)} {voice.names.terms['server']}-intervals"
            + (
                f", or {plain(totals.rostered_intervals)} on the roster after shrinkage."
                if totals.rostered_intervals
                else "."
            )
        )
    else:
        lead = f"The plan holds in all {count}." if len(plan) > 1 else "The plan holds."
    if failing:
        overloaded = sum(bool(plan[index].overload) for index in failing)
        what = "is overloaded" if overloaded == len(failing) else "misses its targets"
        first = f"The plan {what} in {plain(len(failing))} of {count}, first at {_label(found, failing[0])}."
        lead, support = first, [lead] * bool(support) + support
    if (level := _level(voice, found)) and totals.service_level:
        support.append(
            f"Weighted by demand, the share of {lower(level.label)} is {voice.say(level, totals.service_level)}."
        )
    if found.rows[0].carried and level and "service_level" in found.rows[0].carried:
        levels = [(row.carried or {})["service_level"] for row in found.rows]
        worst = min(range(len(levels)), key=lambda row: np.nan_to_num(levels[row].value, nan=2))
        support.append(
            "With each interval inheriting the queue of the one before, it is at its lowest,"
            f" {voice.say(level, levels[worst])}, at {_label(found, worst)}."
        )
    return lead, support


def headlines(voice: Voice) -> list[Headline]:
    found = voice.results.schedule
    assert found
    totals, plain, items = found.totals, voice.numbers.plain, []
    if totals.peak_servers is not None and totals.peak_servers < math.inf:
        items.append(Headline(capital(voice.names.fill("{servers} at the peak")), plain(totals.peak_servers)))
        items.append(
            Headline(
                capital(voice.names.fill("{server}-intervals")),
                plain(totals.server_intervals or 0),
                note=f"{plain(totals.rostered_intervals)} rostered" if totals.rostered_intervals else "",
            )
        )
    if totals.arrivals is not None and math.isfinite(totals.arrivals):
        items.append(Headline(capital(voice.names.fill("{customers} in all")), plain(round(totals.arrivals))))
    if (level := _level(voice, found)) and totals.service_level:
        items.append(headline(voice, level, totals.service_level, "weighted by demand"))
    if totals.cost and math.isfinite(totals.cost.value):
        items.append(Headline("Cost of the whole plan", voice.numbers.say(totals.cost, Kind.NUMBER, "money")))
    return items


def row_warnings(voice: Voice) -> list[str]:
    """Each kind of warning once, with the rows that drew it."""
    found = voice.results.schedule
    assert found
    known = set(voice.results.base.warnings)
    rows: dict[str, list[int]] = {}
    for index, case in enumerate(_plan(found)):
        for warning in case.warnings:
            if warning not in known and "unstable" not in warning and not warning.startswith("No design"):
                rows.setdefault(voice.readable(warning, case), []).append(index)
    return [
        f"At {_label(found, where[0])}{f' and in {len(where) - 1} more intervals' * (len(where) > 1)}: {lower(text)}"
        for text, where in list(rows.items())[:6]
    ]


def plan_chart(voice: Voice) -> Picture | None:
    found = voice.results.schedule
    assert found
    plan, x = _plan(found), _time_axis(voice, found)
    xs, demand = np.arange(len(plan)), np.array(found.demand)
    if len(plan) < 2:
        return None
    panels, note = [], ""
    if np.isfinite(demand).any():
        panels.append(
            Lines(x, Axis("Demand", voice.numbers.scale(Kind.RATE, demand)), [Series("", xs, demand, "area")])
        )
    staff = [case.system.size("servers") for case in plan] if found.totals.peak_servers is not None else []
    title = (
        f"Demand peaks at {_label(found, int(np.nanargmax(demand)))}"
        if panels
        else "How the results move through the schedule"
    )
    if staff and min(staff) < max(staff) < math.inf:
        series = [Series("At work" * ("rostered" in plan[0].measures), xs, staff, "steps")]
        series += (
            [Series("Rostered", xs, [case.measures["rostered"].value for case in plan], "steps")]
            if "rostered" in plan[0].measures
            else []
        )
        panels.append(
            Lines(
                x, Axis(capital(voice.names.terms["servers"]), voice.numbers.scale(Kind.NUMBER, []), whole=True), series
            )
        )
        title += f"; staffing peaks at {voice.names.counted(voice.numbers.plain(max(staff)), 'server')}"
    elif metric := next(iter(key_metrics(voice, plan, 1)), None):
        figures = [metric.of(case) for case in plan]
        panels.append(
            Lines(
                x, metric_axis(voice, metric, figures), [Series("", xs, [figure.value for figure in figures], "steps")]
            )
        )
        note = (
            "A gap is an overloaded interval. " * any(case.overload for case in plan) + accuracy_note(figures)
        ).strip()
    return Picture(title, Panels(panels, stacked=True), note) if panels else None


def _plan(found: "Schedule") -> list[Case]:
    return [row.optimum or row for row in found.rows]


def _label(found: "Schedule", row: int) -> str:
    label = _short(found.rows[row].label or "")
    return f"interval {label}" if label.isdigit() else label


def _short(label: str) -> str:
    return re.sub(r"(\d:\d\d):00$", r"\1", label)


def _level(voice: Voice, found: "Schedule") -> Metric | None:
    if not found.level:
        return None
    verdict = next((each for case in _plan(found) for each in verdicts(case) if each.measured is found.level), None)
    name = next((name for name, output in voice.catalogue.definitions.items() if output is found.level), "")
    return voice.target(verdict) if verdict else voice.measure(name)


def _day_starts(found: "Schedule") -> dict[str, int]:
    """The first row of each day, if the labels are dates or days with times."""
    days = [_DAY.match(row.label or "") for row in found.rows]
    starts: dict[str, int] = {}
    for index, day in enumerate(days if all(days) else ()):
        starts.setdefault((day[1] or day[3]) if day else "", index)
    return starts if 1 < len(starts) <= len(days) / 3 else {}


def _time_axis(voice: Voice, found: "Schedule") -> Axis:
    starts = {day: row - 0.5 for day, row in _day_starts(found).items()}
    rows = range(0, len(found.rows), -(-len(found.rows) // 24))
    ticks = [(row, day) for day, row in starts.items()] or [
        (row, _short(found.rows[row].label or "")[:24]) for row in rows
    ]
    return Axis("Interval", voice.numbers.scale(Kind.NUMBER, []), ticks=ticks)


def _labels(found: "Schedule") -> Filled:
    return text_column("Interval", [_short(row.label or "") for row in found.rows])


def _table(voice: Voice, found: "Schedule", inputs: list[str], metrics: list[Metric], title: str) -> Table:
    plan = _plan(found)
    chosen = list(plan[0].search.best.choices) if plan[0].search else []
    columns = [_labels(found)]
    columns += [
        parameter_column(
            voice,
            name,
            [row.parameters[name] for row in found.rows],
            voice.names.parameter(name) + " now" * (name in chosen),
        )
        for name in inputs
    ]
    columns += [chosen_column(voice, name, plan) for name in chosen] + [
        metric_column(voice, metric, plan) for metric in metrics
    ]
    return by_columns(title, columns + status_column(plan))


def _days(voice: Voice, found: "Schedule", level: Metric | None) -> Table | None:
    starts = _day_starts(found)
    if not starts or found.totals.peak_servers is None or not found.intervals:
        return None
    plan, edges = _plan(found), sorted(starts.values())
    staff = np.array([case.system.size("servers") for case in plan])
    arrivals = np.array(found.demand) * found.intervals

    def column(label: str, values: np.ndarray) -> Filled:
        return figure_column(
            voice,
            Metric(capital(voice.names.fill(label)), Kind.NUMBER, None, 0, lambda _: UNDEFINED),
            [Figure(value) for value in values],
        )

    columns = [
        text_column("Day", list(starts)),
        column("{customers}", np.add.reduceat(arrivals, edges).round()),
        column("{servers} at the peak", np.maximum.reduceat(staff, edges)),
        column("{server}-intervals", np.add.reduceat(staff, edges)),
    ]
    if level:
        figures = [level.of(case) for case in plan]
        served = np.add.reduceat(arrivals * np.nan_to_num([figure.value for figure in figures]), edges)
        totals, accuracy = np.add.reduceat(arrivals, edges), max(figure.accuracy for figure in figures)
        columns.append(
            figure_column(
                voice,
                level,
                [Figure(part / whole if whole else 1.0, accuracy) for part, whole in zip(served, totals, strict=True)],
            )
        )
    table = by_columns("The plan by day", columns)
    table.excerpt = spread_rows(len(starts), 32)
    return table


def _carried(voice: Voice, found: "Schedule", level: Metric | None) -> list[Block]:
    carried = [row.carried for row in found.rows if row.carried]
    if not carried:
        return []
    plan, x, xs = _plan(found), _time_axis(voice, found), np.arange(len(carried))
    metrics = {name: voice.measure(name) for name in ("mean_in_system", "mean_wait") if name in carried[0]}
    metrics |= {"service_level": level} if level and "service_level" in carried[0] else {}
    if not metrics:
        metrics = {name: voice.measure(name) for name in list(carried[0])[:2]}
    panels, columns = [], [_labels(found)]
    for name, metric in metrics.items():
        real, steady = [row[name] for row in carried], [metric.of(case) for case in plan]
        series = [
            Series("Carried over", xs, [f.value for f in real], "steps"),
            Series("Steady state", xs, [f.value for f in steady], "steps"),
        ]
        ceiling = 2 * max((figure.value for figure in real if math.isfinite(figure.value)), default=0)
        panels.append(Lines(x, metric_axis(voice, metric, real), series, top=ceiling or None))
        scale = voice.scale(metric, real)
        column, cells = figure_column(voice, metric, real)
        columns.append(
            (
                column,
                [
                    cell._replace(aside=f"({scale.parts(other, metric.bound)[0]})")
                    for cell, other in zip(cells, steady, strict=True)
                ],
            )
        )
    title = "The plan run through time"
    if "mean_in_system_at_end" in carried[0]:
        ends = [row["mean_in_system_at_end"] for row in carried]
        columns.append(
            figure_column(voice, voice.measure("mean_in_system")._replace(label="Present at the end", bound=None), ends)
        )
        peak = max(range(len(ends)), key=lambda row: ends[row].value)
        title = (
            f"The backlog peaks at the end of {_label(found, peak)},"
            f" with {voice.numbers.say(ends[peak], Kind.NUMBER)} {voice.names.terms['customers']} present on average"
        )
    table = by_columns(
        "The plan run through time",
        columns,
        "In brackets: the interval as a steady state of its own; a dash if it is overloaded.",
    )
    table.excerpt = spread_rows(len(carried), _PRINTED_ROWS if len(carried) <= _PRINTED_ROWS else 14)
    text = voice.names.fill(
        "A steady state forgets the queue that one interval leaves to the next. Here the same plan is run through"
        " time, starting empty. When a {server} leaves, the {customer} being served returns to the head of the queue."
    )
    note = (
        "A gap in the steady state is an overloaded interval. " * any(case.overload for case in plan)
        + accuracy_note(list(carried[0].values()))
    ).strip()
    return [Paragraph(text), Picture(title, Panels(panels, stacked=True), note), table]
