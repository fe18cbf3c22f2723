"""How a figure varies over the draws, and which input is most to blame."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...progress import tracked
from ...solvers.estimate import Accuracy, Array, Estimate
from ..case import Case, number
from ..kinds.kind import kind_of
from .chance import Chance, Futures, rule, tally
from .draws import Draws
from .outcome import requirements

LEVELS = (0.1, 0.5, 0.9)
_BINS = 16


class Spread(NamedTuple):
    mean: Estimate
    quantiles: list[Estimate]  # at `LEVELS`
    is_partial: bool  # whether it is over only the draws in which the figure has a value

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"mean": number(self.mean.value)}
        data |= {f"p{100 * level:.0f}": number(each.value) for level, each in zip(LEVELS, self.quantiles, strict=True)}
        data["accuracy"] = self.mean.accuracy.name.lower()
        return data | ({"only_where_defined": True} if self.is_partial else {})


def spread_of(values: Array, draws: Draws, accuracy: Accuracy) -> Spread:
    accuracy = accuracy if draws.is_exact and accuracy is not Accuracy.SIMULATED else Accuracy.APPROXIMATE
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if not len(order):
        return Spread(Estimate(math.nan, accuracy), [Estimate(math.nan, accuracy)] * len(LEVELS), False)
    known, weights = values[order], draws.weights[order] / draws.weights[order].sum()
    reached = np.cumsum(weights)
    with np.errstate(invalid="ignore"):
        quantiles = known[np.searchsorted(reached[:-1], np.array(LEVELS) - 1e-12)]
        if not draws.is_exact:  # each draw stands for the middle of its slice
            middles = reached - weights / 2
            above = np.searchsorted(middles[:-1], LEVELS)
            low, high = known[np.maximum(above - 1, 0)], known[above]
            # Next to an overload, the last finite draw would say only how fine the slices are.
            quantiles = np.where(np.isinf(high), high, np.where(np.isinf(low), low, np.interp(LEVELS, middles, known)))
        mean = known[0] if known[0] == known[-1] else known @ weights
    figures = [Estimate(float(value), accuracy) for value in (mean, *quantiles)]
    return Spread(figures[0], figures[1:], len(order) < len(values))


def influences(values: Array, draws: Draws) -> dict[str, float]:
    """Each input's first-order Sobol index, Var E[Y | input] / Var Y, the largest first.

    Y is the figure's rank among the draws, which is finite where the figure is not. No value ranks last.
    """
    ranks = _ranks(np.nan_to_num(values, nan=math.inf, posinf=math.inf), draws.weights) - 0.5
    if (variance := float(draws.weights @ ranks**2)) < 1e-12:
        return {}
    found = {}
    for name, column in zip(draws.names, draws.values.T, strict=True):
        bins = np.unique(
            column if draws.is_exact else (_BINS * _ranks(column, draws.weights)) // 1, return_inverse=True
        )[1]
        sums, masses = np.bincount(bins, draws.weights * ranks), np.bincount(bins, draws.weights)
        found[name] = min(float(np.sum(sums**2 / masses)) / variance, 1.0) if len(draws.names) > 1 else 1.0
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def _ranks(values: Array, weights: Array) -> Array:
    """Between 0 and 1. Values that differ only by rounding share one."""
    kinds = np.unique([float(f"{value:.10g}") for value in values.tolist()], return_inverse=True)[1]
    masses = np.bincount(kinds, weights)
    return (np.cumsum(masses) - masses / 2)[kinds]


class Survey(NamedTuple):
    """One design under every draw."""

    chance: Chance
    measures: dict[str, Spread]
    targets: dict[str, Spread]  # the figure of each, by its text
    leading: str  # the key, in one of those two, of the figure whose spread is explained
    figures: list[float]  # its value in each draw
    influences: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.chance.to_dict(),
            "measures": {name: spread.to_dict() for name, spread in self.measures.items()},
            "targets": [{"target": text, **spread.to_dict()} for text, spread in self.targets.items()],
            "influence": self.influences,
        }


def survey(futures: Futures, case: Case, values_of: Callable[[dict[str, float]], Mapping[str, float]]) -> Survey:
    """`case` is the design at the scenario's own values, and `values_of` completes a draw."""
    variant, draws = futures.variant, futures.draws
    targets, at = requirements(variant), variant.plan.table.at
    names = [name for name in case.measures if name != "fractional_servers"]
    measured = {target.text: target.sides[0] for target in targets if target.sides and target.sides[0].results}
    rulings, rows = [], []
    for index in tracked(range(len(draws.weights)), "Uncertain inputs"):
        outcome = futures.outcome(values_of(draws[index]))
        rulings.append(rule(outcome, targets))
        figures = [*(outcome.named(name, at) for name in names), *map(outcome.of, measured.values())]
        rows.append([figure[:2] for figure in figures])
    table = np.array(rows, dtype=float).reshape(len(rows), len(names) + len(measured), 2)
    columns = dict(zip([*names, *measured], table[:, :, 0].T, strict=True))
    spreads = [spread_of(column[:, 0], draws, Accuracy(int(column[:, 1].max()))) for column in table.transpose(1, 0, 2)]
    usual = [
        *measured,
        "total_cost",
        *variant.outputs.measures,
        *kind_of(case.system).leading_measures(case.system),
        *names,
    ]
    leading = next((name for name in usual if name in columns and influences(columns[name], draws)), "")
    return Survey(
        tally(rulings, draws),
        dict(zip(names, spreads[: len(names)], strict=True)),
        dict(zip(measured, spreads[len(names) :], strict=True)),
        leading,
        columns[leading].tolist() if leading else [],
        influences(columns[leading], draws) if leading else {},
    )
