"""The results of one set of parameter values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

from ..compiler.outputs import Output
from ..solvers.estimate import UNDEFINED, Accuracy, Estimate
from ..solvers.solution import Model, Overload
from .columns import RowOf

_LABELS = [accuracy.name.lower() for accuracy in Accuracy]


class Verdict(NamedTuple):
    """Whether a target is met. A single comparison also has the figure measured, its sign and its bound."""

    text: str
    met: bool
    measured: Output | None = None
    figure: Estimate | None = None
    sign: str = ""
    bound: float = math.nan

    @property
    def is_in_doubt(self) -> bool:
        """Whether a simulation's noise could turn it."""
        return bool(self.figure and abs(self.figure.value - self.bound) < (self.figure.half_width or 0))


class Design(NamedTuple):
    """What is kept of each design that a search tried."""

    choices: dict[str, float]
    objective: Estimate
    verdicts: list[Verdict]
    shortfall: float  # 0 if it is feasible; otherwise larger the worse it misses
    stable: bool
    costs: Mapping[str, Estimate] = {}

    @property
    def feasible(self) -> bool:
        return self.shortfall == 0

    @property
    def is_narrow_miss(self) -> bool:
        """Whether it misses only constraints that it may well meet."""
        missed = [each for each in self.verdicts if not each.met]
        return self.stable and bool(missed) and all(each.is_in_doubt for each in missed)


class Search(NamedTuple):
    objective: Output
    maximize: bool
    best: Design
    tried: list[Design]  # best first
    continuous: frozenset[str]
    designs_tried: int


@dataclass(slots=True)
class Case:
    status: str  # ok, unstable or infeasible
    system: Model
    method: str
    parameters: Mapping[str, float]
    measures: Mapping[str, Estimate]
    costs: Mapping[str, Estimate]
    targets: list[Verdict]
    warnings: list[str]
    overload: Overload | None = None
    bottleneck: str | None = None
    parts_key: str | None = None
    parts: dict[str, dict[str, Estimate]] = field(default_factory=dict)
    groups: Mapping[str, Mapping[str, dict[str, Estimate]]] = field(default_factory=dict)  # as in the vocabulary
    optimum: "Case | None" = None
    adopted: "Case | None" = None  # the design that uncertain inputs or a horizon call for, in place of the optimum
    search: Search | None = None  # on an optimum: how it was found
    simulation: "Case | None" = None
    label: str | None = None
    carried: Mapping[str, Estimate] | None = None
    observed: Mapping[str, float] | None = None  # what a log shows for a schedule's row
    extras: dict[str, Any] = field(default_factory=dict)  # further keys of its results, such as `on_duty`

    @property
    def recommended(self) -> "Case":
        """The optimum if there is a feasible one, else this case."""
        return self.adopted or (self.optimum if self.optimum and self.optimum.status == "ok" else self)

    @property
    def planned(self) -> "Case":
        """What a schedule's row counts as: its optimum, or the nearest miss if it has none."""
        return self.optimum or self

    def to_dict(self) -> dict[str, Any]:
        figures = self.measures
        if self.parts or self.groups:
            parts = (entry for group in (self.parts, *self.groups.values()) for entry in group.items())
            figures = {**figures, **{f"{part}.{name}": each for part, own in parts for name, each in own.items()}}
        data: dict[str, Any] = {
            "status": self.status,
            "model": self.system.name,
            "method": self.method,
            "parameters": {
                name: int(v) if v % 1 == 0 and abs(v) < 1e15 else number(v) for name, v in self.parameters.items()
            },
            "measures": _numbers(self.measures),
            **_trust(figures),
            "costs": _numbers(self.costs),
            "targets": [{"target": verdict.text, "met": verdict.met} for verdict in self.targets],
        }
        if self.parts_key:
            data[self.parts_key] = {part: _numbers(measures) for part, measures in self.parts.items()}
        for key, group in self.groups.items():
            for part, measures in group.items():
                *outer, last = part.split(".")
                reduce(lambda inner, name: inner.setdefault(name, {}), [key, *outer], data)[last] = _numbers(measures)
        if self.bottleneck:
            data["bottleneck"] = self.bottleneck
        if self.search:
            data["chosen"] = list(self.search.best.choices)
        if self.optimum:
            data["optimum"] = self.optimum.to_dict()
        if self.simulation:
            data["simulation"] = self.simulation.to_dict()
        if self.label is not None:
            data["label"] = self.label
        if self.carried is not None:
            data["carried"] = {**_numbers(self.carried), **_trust(self.carried)}
        if self.observed is not None:
            data["observed"] = {name: number(value) for name, value in self.observed.items()}
        return data | self.extras | {"warnings": list(self.warnings)}

    @property
    def verdicts(self) -> list[Verdict]:
        """Its targets, and for an optimum the constraints that are not among them."""
        constraints = self.search.best.verdicts if self.search else []
        return self.targets + [each for each in constraints if all(each.text != own.text for own in self.targets)]

    @property
    def accuracy(self) -> Accuracy:
        """The worst of its measures'."""
        figures = () if type(self.measures) is RowOf else self.measures.values()
        return max((figure.accuracy for figure in figures), default=Accuracy.EXACT)

    @property
    def is_acceptable(self) -> bool:
        return self.status == "ok" and all(
            each.met for each in (self.search.best.verdicts if self.search else self.targets)
        )

    def figure(self, name: str) -> Estimate:
        """A measure, or a part's, as in `lab.mean_wait`."""
        try:
            return self.measures[name]
        except KeyError:
            part, _, last = name.rpartition(".")
            holders = [group[part] for group in (self.parts, *self.groups.values()) if part in group]
            return holders[0].get(last, UNDEFINED) if holders else UNDEFINED


def number(value: float) -> float | None:
    """Strict JSON has no infinity and no NaN, and nobody wants -0.0."""
    return float(value) + 0.0 if value - value == 0 else None


def _numbers(figures: Mapping[str, Estimate]) -> dict[str, float | None]:
    if type(figures) is RowOf:
        return dict(zip(figures, figures.columns.numbers[figures.row], strict=True))
    return {name: float(value) + 0.0 if value - value == 0 else None for name, (value, _, _) in figures.items()}


def _trust(figures: Mapping[str, Estimate]) -> dict[str, Any]:
    if type(figures) is RowOf:
        return {"accuracy": dict.fromkeys(figures.columns.arrays, _LABELS[Accuracy.EXACT]), "half_widths": {}}
    sampled = {name: figure for name, figure in figures.items() if figure[2] is not None}
    return {
        "accuracy": {name: _LABELS[figure[1]] for name, figure in figures.items()},
        "half_widths": {name: number(figure.half_width or 0.0) for name, figure in sampled.items()},
    }
