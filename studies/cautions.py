"""Warnings about where a model that was solved rightly may still mislead."""

import math
from contextlib import suppress
from typing import Any

from ..errors import ScenarioError
from ..messages import Mention, Message, Notice
from ..solvers.estimate import rounded_up
from .case import Case
from .evaluation import Evaluation
from .kinds.kind import kind_of

_HIGH_LOAD = 0.9
_LONG_SETTLING = 0.5  # of the interval studied


def near_saturation(case: Case) -> list[str]:
    """Only where nobody is ever lost does a little more demand mean overload."""
    station, load = (case.status == "ok" and kind_of(case.system).lossless_load(case)) or (None, 0.0)
    if not _HIGH_LOAD * (1 - 1e-9) <= load < 1:
        return []
    places: dict[str, Any] = {
        "load": load,
        "digits": max(0, -math.floor(math.log10(1 - load) + 1e-6) - 1),
        "more": rounded_up(100 * (1 / load - 1), 2),
    }
    if station:
        return [
            Notice(
                "high_load",
                "Station {station} is busy {load:.{digits}%} of the time, so a small change in demand moves the wait"
                " a lot: {more:.2g}% more would overload the system.",
                station=Mention("own", station),
                **places,
            )
        ]
    return [
        Notice(
            "high_load",
            "The {server} is busy {load:.{digits}%} of the time, so a small change in demand moves the wait a lot:"
            " {more:.2g}% more would overload the system.",
            "The {servers} are busy {load:.{digits}%} of the time, so a small change in demand moves the wait a lot:"
            " {more:.2g}% more would overload the system.",
            count=int(min(case.system.size("servers"), 2)),
            **places,
        )
    ]


def slow_to_settle(evaluation: Evaluation, interval: float, where: Message) -> list[str]:
    with suppress(ScenarioError):  # not every model has a relaxation time
        if not evaluation.overload:
            at = evaluation.variant.plan.table.at
            time = evaluation.solver.ask(lambda solution: solution.measure("relaxation_time"), "", at, simulate=False)
            if _LONG_SETTLING * interval < time.value < math.inf:
                return [
                    Notice(
                        "slow_to_settle",
                        "In {where} the system settles slowly: its relaxation time is {times:,.1f} times the interval"
                        " studied, so long-run figures are only a rough guide to it.",
                        where=where,
                        times=time.value / interval,
                    )
                ]
    return []
