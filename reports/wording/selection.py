"""Which figures are worth a reader's attention."""

import math
from collections.abc import Sequence

import numpy as np

from ...solvers.measures import QUEUE_MEASURES
from ...studies.case import Case
from ...studies.columns import values_by_name
from ...studies.kinds.kind import kind_of
from .averages import chain_averages
from .wording import Metric, Wording

_SILENT_WHEN_ZERO = (
    "loss_rate",
    "prob_blocked",
    "prob_abandon",
    "mean_in_queue",
    "mean_wait",
    "prob_wait",
    "utilization",
    "mean_blocked",
    "mean_down",
)


def shown_measures(cases: Sequence[Case]) -> list[str]:
    """Every measure, less those that are 0 or repeat another because of how the system is built."""
    stable = [case for case in cases if not case.overload]
    values = values_by_name(case.measures for case in cases)
    settled = values if len(stable) == len(cases) else values_by_name(case.measures for case in stable)
    hidden = {name for name in _SILENT_WHEN_ZERO if np.count_nonzero(settled.get(name, ()) == 0) == len(stable)}
    if "loss_rate" in hidden:
        hidden.add("arrival_rate")
    if all(kind_of(case.system).staff(case) in (1, math.inf) for case in stable):
        hidden.add("mean_busy")
    return [
        name
        for name in dict.fromkeys([*(cases[0].measures if cases else ()), *values])
        if name not in hidden and ((stable and name not in QUEUE_MEASURES) or not np.isnan(values[name]).all())
    ]


def key_metrics(wording: Wording, cases: Sequence[Case], most: int) -> list[Metric]:
    """The targets' figures, then the objective and the cost, then the scenario's own measures and the usual ones."""
    shown = shown_measures(cases)
    # A limit on the choices themselves, such as a budget of places, is no result.
    verdicts = [each for case in cases[:2] for each in case.verdicts if each.measured and each.measured.results]
    metrics = [metric for verdict in verdicts if (metric := wording.target(verdict))]
    objective = next((case.search.objective.alias for case in cases if case.search), None)
    own = [name for name in shown if name in wording.catalogue.definitions]
    leading = kind_of(cases[0].system).leading_measures(cases[0].system)
    metrics = (
        metrics[: max(most - 2, 1)]
        + [wording.measure(name) for name in (objective, "total_cost") if name in shown]
        + metrics
    )
    metrics += [
        wording.measure(name)
        for name in (*leading[:3], *own[:2], *leading[3:], *own[2:])
        if name in shown or "." in name
    ]
    if cases[0].bottleneck:
        metrics.append(wording.measure(f"{cases[0].bottleneck}.utilization"))
    metrics += [wording.measure("throughput")] if "throughput" in shown else []
    return _distinct(metrics + chain_averages(wording, cases)[: 2 * most], cases)[:most]


def _distinct(metrics: Sequence[Metric], cases: Sequence[Case]) -> list[Metric]:
    """Less those that have no value, or that are an earlier one under another name."""
    distinct: dict[str, Metric] = {}
    for metric in metrics:
        is_repeat = any(
            all((a := metric.of(case).value) is (b := other.of(case).value) or a == b for case in cases)
            for other in distinct.values()
            if other.kind is metric.kind and metric.bound is None and metric.of(cases[0]).value not in (0, 1)
        )
        if not is_repeat and not all(math.isnan(metric.of(case).value) for case in cases):
            distinct.setdefault(metric.label, metric)
    return list(distinct.values())
