"""What a log shows, for the results: its own figures beside each row of a schedule, and a check of the model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiler.data.clock import moment_at
from ..compiler.data.cycles import cautions
from ..compiler.data.history import FIGURES, History
from ..compiler.document.tree import Text
from ..compiler.expressions.evaluation import evaluator
from ..compiler.expressions.syntax import Call, walk
from ..compiler.scenario import Scenario
from ..compiler.variant import Variant
from ..messages import Notice
from ..solvers.estimate import Estimate
from ..solvers.queues.model import Queue
from .case import number
from .validation import Validation, observations, validate

_THIN = 30  # arrivals; a rate from fewer is off by a fifth or more
_THIN_SERVICE = 50  # fewer leave a mean uncertain by a seventh
_THIN_PATIENCE = 15  # who gave up; a mean from fewer is off by a quarter or more


@dataclass
class Review:
    history: History
    validation: Validation | None
    staff: list[float] | None = None  # seen at work in each row of the schedule

    def to_dict(self) -> dict[str, Any]:
        history, log = self.history, self.history.log
        arrivals = log.arrivals
        first, last = (
            moment_at(end).isoformat(" ", "seconds") if arrivals.has_date else None for end in arrivals.wall[[0, -1]]
        )
        return {
            "file": log.file,
            "first": first,
            "last": last,
            "rows_read": log.rows_read,
            "rows_used": len(arrivals),
            "left_out": dict(log.left_out),
            "open": str(arrivals.opening.in_words()) or None,
            "open_time": arrivals.open_time / history.unit_seconds,
            **{name: number(history.overall(name)) for name in FIGURES},
            "tests": {
                name: {"size": effect.size, "p_value": effect.p_value, "found": effect.is_found}
                for name, effect in history.effects.items()
            },
            "check": self.validation and self.validation.to_dict(),
        }


def review_history(scenario: Scenario, results: Any) -> Review:
    """Adds to the `results`' warnings, and gives the rows of its schedule what was observed."""
    history: History = scenario.context.history
    log, within = history.log, _service_level_time(scenario.base)
    if history.intervals and results.schedule:
        intervals = history.intervals
        columns = {"arrivals": intervals.total() * intervals.lengths / intervals.open_times}
        for name, (values, counted) in observations(history, within, always=True).items():
            with np.errstate(invalid="ignore"):
                columns[name] = intervals.total(values) / intervals.total(counted)
        for row, case in enumerate(results.schedule.rows):
            case.observed = {name: float(column[row]) for name, column in columns.items()}
            if case.overload and isinstance(case.system, Queue):  # the demand is known, though nothing follows from it
                case.measures = {**case.measures, "arrival_rate": Estimate(case.system.demand)}
    validation = None if history.is_replayed else validate(scenario, history, within, results.base.planned.verdicts)
    found = []
    if not history.is_replayed and any(name.endswith("arrival_rate") for name in history.values):
        # A schedule of the scenario's own rows is taken to follow the demand.
        span = history.span or ("all" if scenario.schedule else None)
        is_poisson = "/" in (name := results.base.system.name) and name.startswith("M/")
        found += cautions(history.effects, span, is_poisson or "/" not in name)
    found += validation.notices() if validation else []
    if history.intervals and history.span != "all" and (usual := np.median(history.intervals.total())) < _THIN:
        found.append(
            Notice(
                "thin_rows",
                "A typical interval rests on only {count:,.0f} arrivals in the log, so much of the difference between"
                " intervals may be chance.",
                count=float(usual),
                advice="Lengthen the interval, or use a longer log.",
            )
        )
    if (rare := _fewest_in_a_row(history, "mean_patience")) < _THIN_PATIENCE:
        found.append(
            Notice(
                "thin_patience",
                "Patience was estimated for each interval on its own, from few who gave up ({count:,.0f} in a typical"
                " one), so its differences may be chance.",
                count=rare,
                advice="Take it from the whole log, with 'history.overall'.",
            )
        )
    if (few := _fewest_in_a_row(history, "mean_service")) < _THIN_SERVICE:
        found.append(
            Notice(
                "thin_service",
                "The service time was estimated for each interval on its own, from few services ({count:,.0f} in a"
                " typical one), so chance moves the need from interval to interval, and may move its peak.",
                count=few,
                advice="Take it from the whole log, with 'history.overall'.",
            )
        )
    results.warnings[:0] = found
    results.warnings += log.notes
    is_seen = history.intervals and results.schedule and (log.servers is not None or log.staff is not None)
    staff = history.by_interval("servers", history.intervals).tolist() if is_seen and history.intervals else None
    return Review(history, validation, staff)


def _fewest_in_a_row(history: History, figure: str) -> float:
    """Of those who gave up or were served in a typical row, in any class for which `figure` is taken row by row."""
    if not history.intervals or history.is_replayed:
        return math.inf
    used = (history.parse(name, Text(name)) for name in history.values)
    parts = {named.part for named in used if named.last == figure and not named.is_overall}
    counted = history.log.gave_up if figure == "mean_patience" else ~history.log.gave_up
    counts = (history.intervals.total(counted & history.members(part)) for part in parts)
    return min((float(np.median(each)) for each in counts), default=math.inf)


def _service_level_time(variant: Variant) -> float | None:
    targets = variant.outputs.targets + (variant.optimize.constraints if variant.optimize else [])
    for output in [*(target.test for target in targets), *variant.outputs.measures.values()]:
        for node in walk(variant.outputs.measures.get(output.alias or "", output).written):
            if isinstance(node, Call) and node.function == "service_level":
                try:
                    time = float(evaluator(node.arguments[0])(variant.parameters.base))
                except KeyError:  # it depends on a result
                    continue
                return time if math.isfinite(time) else None
    return None
