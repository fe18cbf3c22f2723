"""Everything that a scenario's study found. Reports render from this alone."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..compiler.outputs import Output
from ..compiler.presentation import Presentation
from ..solvers.estimate import Estimate
from ..solvers.measures import Kind
from ..version import FORMAT
from .case import Case, number
from .json_text import json_text
from .recommendation import Recommendation, recommend, through_schedule

if TYPE_CHECKING:
    from ..compiler.analyses.optimize import Axis
    from ..compiler.models.measured_laws import Sample
    from .break_even import BreakEven
    from .details import Details
    from .history import Review
    from .risk.horizon import Horizon
    from .risk.uncertainty import Uncertainty
    from .schedule import Schedule
    from .sweeps import Sweep, Swing
    from .transient import Trace


@dataclass
class Catalogue:
    """What the scenario's names stand for."""

    parameters: dict[str, Kind]
    measures: dict[str, Kind | None]
    definitions: dict[str, Output]  # of the scenario's own measures, and of what its sweeps show
    costs: dict[str, Output]
    per_units: dict[bool, float]  # the seconds in the unit that costs (True) and rates were written per
    servers: str | None  # the parameter that is the queue's number of servers
    repriced: dict[str, dict[str, Output]]  # for each alternative, the costs that it adds or writes differently
    written: dict[tuple[int, float], float] = field(default_factory=dict)  # as in the compiler's context
    derived: dict[str, str] = field(default_factory=dict)  # the parameters that are computed from others, and how
    ranges: dict[str | None, dict[str, "Axis"]] = field(default_factory=dict)  # of each design's search
    remodelled: frozenset[str] = frozenset()  # the alternatives that write the model differently
    in_model: frozenset[str] = frozenset()  # the names that are used outside costs and measures


@dataclass
class Results:
    title: str | None
    time_unit: str | None
    currency: str | None
    presentation: Presentation
    catalogue: Catalogue
    base: Case
    alternatives: dict[str, Case] = field(default_factory=dict)
    sweeps: dict[str, "Sweep"] = field(default_factory=dict)
    break_even: dict[str, "BreakEven"] = field(default_factory=dict)
    sensitivity: dict[str, "Swing"] = field(default_factory=dict)
    schedule: "Schedule | None" = None
    transient: "Trace | None" = None
    history: "Review | None" = None
    # For the base, under None, and for each alternative:
    uncertainty: dict[str | None, "Uncertainty"] = field(default_factory=dict)
    horizon: dict[str | None, "Horizon"] = field(default_factory=dict)
    samples: list["Sample"] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # those that belong to no single case
    # Only for a report:
    details: "Details | None" = None
    recommended_details: "Details | None" = None  # if the recommendation is a change
    recommended_swings: dict[str, "Swing"] = field(default_factory=dict)  # the recommended design's sensitivity
    placeholders: dict[str, Estimate] = field(default_factory=dict)

    @cached_property
    def recommendation(self) -> Recommendation:
        return self.decide()

    def decide(self) -> Recommendation:
        """By what has been found so far."""
        standings = {name: found.standing for name, found in (self.horizon or self.uncertainty).items()}
        known = self.catalogue
        used = {name for each in (*known.costs.values(), *known.definitions.values()) for name in each.formula.names}
        kinds = (Kind.NUMBER, Kind.COST, Kind.SHARE)
        prices = [
            name
            for name in (used - known.derived.keys()) & known.parameters.keys()
            if known.parameters[name] in kinds or name not in known.in_model
        ]
        repriced = [name for name, costs in known.repriced.items() if costs]
        advice = recommend(self.base, self.alternatives, standings, prices=prices, repriced=repriced)
        return through_schedule(advice, self.schedule) if self.schedule else advice

    @property
    def meets_targets(self) -> bool:
        return self.base.status == "ok" and all(verdict.met for verdict in self.base.targets)

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints."""
        data: dict[str, Any] = {
            "format": FORMAT,
            "title": self.title,
            "time_unit": self.time_unit,
            "currency": self.currency,
            "base": self.base.to_dict(),
            "alternatives": {name: case.to_dict() for name, case in self.alternatives.items()},
            "sweeps": {name: [case.to_dict() for case in sweep.cases] for name, sweep in self.sweeps.items()},
            "break_even": {name: number(found.value) for name, found in self.break_even.items()},
            "sensitivity": {
                name: {"low": swing.low.to_dict(), "high": swing.high.to_dict()}
                for name, swing in self.sensitivity.items()
            },
            "schedule": [],
        }
        if self.schedule:
            data |= self.schedule.to_dict()
            for name, plan in self.schedule.alternatives.items():
                is_chosen = name == self.recommendation.chosen.name
                data["alternatives"][name] |= (
                    plan.to_dict() if is_chosen else {"schedule_totals": plan.totals.to_dict()}
                )
        if self.transient:
            data["transient"] = self.transient.to_dict()
        if self.history:
            data["history"] = self.history.to_dict()
        for key, analysis in (("uncertainty", self.uncertainty), ("horizon", self.horizon)):
            for owner, found in analysis.items():
                (data if owner is None else data["alternatives"][owner])[key] = found.to_dict()
        if self.alternatives or self.base.optimum:
            advice = self.recommendation
            choices = {name: number(value) for name, value in advice.choices.items()}
            data["recommendation"] = {"alternative": advice.chosen.name, "choices": choices, "status": advice.why}
        return data | {"warnings": list(self.warnings)}

    def to_json(self) -> str:
        return json_text(self.to_dict())
