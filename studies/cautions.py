"""Warnings about where a model that was solved rightly may still mislead."""

import math
from contextlib import suppress

from ..errors import ScenarioError
from ..solvers.queues.model import Queue
from .case import Case
from .evaluation import Evaluation

_HIGH_LOAD = 0.9
_LONG_SETTLING = 0.5  # of the interval studied


def near_saturation(case: Case) -> list[str]:
    """Only where nobody is ever lost does a little more demand mean overload."""
    system = case.system
    if case.status != "ok" or (isinstance(system, Queue) and not (system.is_plain and system.capacity == math.inf)):
        return []
    if isinstance(system, Queue):
        who, measures = "The server is" if system.servers == 1 else "Servers are", case.measures
        if any(not hasattr(law, "rate") for each in system.classes for law in (each.arrival, each.service)):
            return []
    elif case.bottleneck and system.size("population") == system.size(f"{case.bottleneck}.capacity") == math.inf:
        who, measures = f"Station {case.bottleneck} is", case.parts[case.bottleneck]
    else:
        return []
    load = measures["utilization"].value
    if not _HIGH_LOAD * (1 - 1e-9) <= load < 1:
        return []
    digits = max(0, -math.floor(math.log10(1 - load) + 1e-6) - 1)
    return [
        f"{who} busy {load:.{digits}%} of the time, so a small change in demand moves the wait a lot:"
        f" {100 * (1 / load - 1):.2g}% more would overload the system."
    ]


def slow_to_settle(evaluation: Evaluation, interval: float, which: str) -> list[str]:
    with suppress(ScenarioError):  # not every model has a relaxation time
        if not evaluation.overload:
            at = evaluation.variant.plan.table.at
            time = evaluation.solver.ask(lambda solution: solution.measure("relaxation_time"), "", at, simulate=False)
            if _LONG_SETTLING * interval < time.value < math.inf:
                return [
                    f"{which} the system settles slowly: its relaxation time is {time.value / interval:,.1f} times"
                    " the interval studied, so long-run figures are only a rough guide to it."
                ]
    return []
