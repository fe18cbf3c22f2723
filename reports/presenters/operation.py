"""A network in a study: what was assumed, how it runs, and its tables by station, class and resource."""

import math
from typing import Any

from ...solvers.estimate import UNDEFINED, Estimate
from ...studies.case import Case
from ...studies.traffic import operation_of, separate_classes, switches_class
from ..document import Block, Picture, Table
from ..sections.tables import by_columns, figure_column, in_each_design, text_column
from ..wording.language import _
from ..wording.names import definition_of
from ..wording.wording import Wording
from .network_assumptions import assumption_lines, assumption_tables, opening
from .network_charts import load_chart, population_chart, time_chart
from .network_drawing import drawings
from .presenter import Presenter, said

_MOST_SAID_CLASSES = 4
_AT_A_STATION = (
    "throughput", "utilization", "mean_in_system", "mean_wait", "mean_sojourn", "prob_wait", "prob_blocked",
    "prob_abandon", "visits",
)  # fmt: skip
_OF_A_CELL = ("throughput", "mean_in_system", "mean_wait", "mean_sojourn", "prob_blocked", "prob_abandon")
_HINDRANCES = ("mean_blocked", "mean_down", "retry_rate", "mean_in_orbit", "prob_never_served")

Parts = dict[str, dict[str, Estimate]]


class OperationPresenter(Presenter):
    def describe(self, wording: Wording, case: Case) -> list[Block]:
        operation = operation_of(case.system)
        return [opening(wording, operation), *drawings(wording, case), *assumption_tables(wording, operation)]

    def assumptions(self, wording: Wording, model: Any) -> dict[str, str]:
        return assumption_lines(wording, operation_of(model))

    def behaviour(self, wording: Wording, case: Case) -> list[str]:
        operation, neck, limit = operation_of(case.system), case.bottleneck, []
        if neck and case.figure(f"{neck}.utilization").value > 0:
            station, share = wording.names.station(neck), said(wording, case, f"{neck}.utilization")
            limit.append(
                _("{station} is the bottleneck, busy {share} of the time.", station=station, share=share)
                if neck in case.parts
                else _("The bottleneck is “{name}”, in use {share} of the time.", name=station, share=share)
            )
        if names := separate_classes(operation):
            cycling = {operation.classes[kind] for circuit in operation.circuits for kind in circuit.classes}
            for name in names[:_MOST_SAID_CLASSES]:
                label, time = wording.names.own(name), said(wording, case, f"{name}.mean_sojourn")
                limit.append(
                    _("In the class “{name}”, one cycle takes {time} on average.", name=label, time=time)
                    if name in cycling
                    else _("In the class “{name}”, entry to exit takes {time} on average.", name=label, time=time)
                )
            return limit
        time = said(wording, case, "mean_sojourn")
        if operation.is_closed:
            return [_("One cycle takes {time} on average.", time=time), *limit]
        return [_("From entry to exit, {customers} take {time} on average.", time=time), *limit]

    def charts(self, wording: Wording, case: Case) -> list[Picture | None]:
        if case.overload:
            return []
        return [load_chart(wording, case), population_chart(wording) or time_chart(wording, case)]

    def parts_table(self, wording: Wording, case: Case) -> Table | None:
        ranked = sorted(case.parts, key=lambda name: -case.parts[name]["utilization"].value)
        parts = _meaningful(case, {name: case.parts[name] for name in ranked})
        title, note = _("Stations, the busiest first"), _per_visit(case)
        return _table(wording, title, [_("Station")], parts, _AT_A_STATION, note)

    def further_tables(self, wording: Wording, case: Case) -> list[Table]:
        operation, groups = operation_of(case.system), case.groups
        cells, holders = (
            _meaningful(case, {name: each for name, each in groups.get(key, {}).items() if each["arrival_rate"].value})
            for key in ("station_classes", "resource_classes")
        )
        hindered = {
            name: each
            for name, each in case.parts.items()
            if any(each[k].value > 0 for k in _HINDRANCES[:3] if k in each)
        }
        notes = [_("A closed class's throughput and time are per cycle.")] if operation.circuits else []
        if switches_class(operation) and not operation.is_closed:
            notes.append(
                _("Throughput and time, from entry to exit, count under the class in which {customers} leave.")
            )
        held = _("The time runs from asking for a unit to giving it back, and those present include those who wait.")
        who, per_visit = _("Class"), _per_visit(case)
        by_cell = [
            _table(
                wording,
                _("Each class at each station"),
                [_("Station"), who],
                cells,
                _OF_A_CELL,
                per_visit,
            ),
            _table(wording, _("Each class at each resource"), [_("Resource"), who], holders, _AT_A_STATION[:6], held),
        ]
        for table in filter(None, by_cell):
            table.printed = case is wording.recommendation.design or not wording.recommendation.is_change
        tables = [
            _table(wording, _("Measures for each class"), [who], _classes(case), _OF_A_CELL, " ".join(notes)),
            _table(
                wording, _("Resources"), [_("Resource")], dict(groups.get("resources", {})), _AT_A_STATION[:6], held
            ),
            _table(wording, _("Pools"), [_("Station"), _("Pool")], dict(groups.get("pools", {})), _AT_A_STATION),
            _table(wording, _("Where the work is held up"), [_("Station")], hindered, _HINDRANCES),
        ]
        return [table for table in (*tables, *by_cell) if table]

    def glossary(self, wording: Wording, model: Any) -> dict[str, str]:
        """Of the columns that the tables of stations really have."""
        cases = [case for case in wording.designs.values() if not case.overload and case.parts_key == "stations"]
        tables = [
            table for case in cases for table in (self.parts_table(wording, case), *self.further_tables(wording, case))
        ]
        titles = {column.title for table in filter(None, tables) for column in table.columns}
        labels = {wording.names.measure(name): name for name in ("visits", "utilization", "mean_wait", *_HINDRANCES)}
        terms = {label: definition_of(name) for label, name in labels.items() if label in titles}
        if operation_of(model).is_closed:
            terms[wording.names.measure("mean_sojourn")] = _(
                "The time that one round of the network takes, on average."
            )
        return terms


PRESENTER = OperationPresenter()


def _per_visit(case: Case) -> str:
    if any(case.figure(f"{name}.mean_blocked").value > 0 for name in case.parts):
        return _("Times are per visit. A wait for room at a full station counts at the station before it.")
    return _("Times are per visit.")


def _classes(case: Case) -> Parts:
    """A class that nobody leaves as has a number present, and no time or throughput."""
    return {
        name: each if each["throughput"].value > 0 else {"mean_in_system": each["mean_in_system"]}
        for name, each in case.groups.get("classes", {}).items()
    }


def _table(
    wording: Wording, title: str, heads: list[str], parts: Parts, names: tuple[str, ...], note: str = ""
) -> Table | None:
    """A row for each part, whose dotted name fills the first columns, and a column for each measure that says much."""
    pieces = [part.split(".", len(heads) - 1) for part in parts]
    columns = [text_column(head, [wording.names.own(row[i]) for row in pieces]) for i, head in enumerate(heads)]
    for name in names:
        figures = [measures.get(name, UNDEFINED) for measures in parts.values()]
        is_plain = name == "visits" and all(abs(f.value - 1) <= 2 * (f.half_width or 0) + 1e-3 for f in figures)
        if any(figure.value > 0 for figure in figures) and not is_plain:
            metric = wording.measure(name)._replace(bound=None)
            if name == "mean_sojourn":
                metric = metric._replace(label=_("Mean time"))
            columns.append(figure_column(wording, metric, figures, in_each_design(wording, parts, name)))
    return by_columns(title, columns, note) if parts else None


def _meaningful(case: Case, parts: Parts) -> Parts:
    """Endless servers have no utilisation, the waits of parallel work belong to its branches, and at a source that
    never lacks work nobody waits."""
    hidden = {
        node.name: ("utilization", *(("mean_wait", "prob_wait") if node.branches else ()))
        for node in operation_of(case.system).stations
        if node.queue.servers == math.inf
    }
    for node in operation_of(case.system).nodes:
        if any(each.unlimited for each in node.queue.classes) and not case.figure(f"{node.name}.prob_wait").value:
            hidden[node.name] = ("mean_wait", "prob_wait")
    return {
        part: {name: figure for name, figure in own.items() if name not in hidden.get(part.partition(".")[0], ())}
        for part, own in parts.items()
    }
