"""Moves an operation's cuts out until they do not matter.

The share of the moves into a line that its cut stops, times the length at which it does so, is about the relative error
of that line's mean.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import NotConverged, TooLarge, Unavailable
from ...features import Feature
from ...laws.families import Exponential
from .cuts import Cut, first_cuts
from .dynamics import ErrorOf
from .exploration import OperationChain
from .layout import Layout

# Errors to aim at, each with the share of the allowed effort that it is worth.
_AIMS = ((1e-10, 0.08), (1e-8, 0.4), (1e-5, 1.0))
_USUAL_STATES, _USUAL_WORK = 100_000, 1e8  # a few seconds
_WORK_OF_A_STATE = 200  # exploring it, in the same unit
_WORK_OF_ITERATION = 500  # for each state
_MOST_ROUNDS = 8
_FLOOD = 1e9  # arrivals this many times as frequent leave a line empty for no time that matters


def effort(layout: Layout, states: float, cuts: list[Cut], most: int) -> float:
    """As a share of what is allowed. Elimination takes about the states times those of a cross-section."""
    section = states / (max((cut.bound for cut in cuts), default=0) + 1)
    section = min(section, _WORK_OF_ITERATION) if layout.has_long_order else section
    return states * (section + _WORK_OF_A_STATE) / (_USUAL_WORK * (most / _USUAL_STATES) ** 2)


def long_run_chain(
    layout: Layout, cuts: list[Cut], most: int, ends: Callable[[OperationChain], bool] = lambda _: False
) -> tuple[OperationChain, float]:
    """The chain, and the relative error that its cuts cause. A cut with a bound of 1 stays where it is."""
    aim, error = _AIMS[0][0], math.inf
    for _ in range(_MOST_ROUNDS):
        chain = OperationChain(layout, cuts, most)
        if ends(chain):
            return chain, 0.0
        errors = _errors(chain)
        if (error := max(errors, default=0.0)) <= 3 * aim:
            return chain, error
        if (wider := _widened(chain, errors, most)) is None:
            break
        cuts, aim = wider
    if error > 3 * _AIMS[-1][0]:
        raise TooLarge(most, most, at_least=True)
    return chain, error


def saturated_load(layout: Layout, suspect: int, most: int) -> float | None:
    """If all arrivals first wait at the suspect: their rate over the throughput when that line never runs out.

    A system is stable if and only if this is below 1. None if the rule does not apply, or the chain is too large.
    """
    operation, cuts = layout.operation, first_cuts(layout)
    inflow, *others = operation.inflows or [None]
    if not inflow or others or inflow.batch or inflow.population < math.inf or layout.orbit:
        return None
    if operation.circuits or Feature.UNLIMITED in operation.features:  # they would not wait their turn behind it
        return None
    entries = np.flatnonzero(inflow.entry).tolist()
    if len(entries) > 1 or type(inflow.arrival) is not Exponential or operation.routes[:, entries[0]].any():
        return None
    needs, own = layout.needs[entries[0] // layout.kinds], [cut for cut in cuts if cut.station == suspect]
    first = len(layout.nodes) + min(needs) if needs else entries[0] // layout.kinds
    queue = layout.queue(entries[0])
    is_plain = needs or (queue.is_plain and not queue.depends_on_n and queue.discipline != "processor_sharing")
    if first != suspect or len(own) != 1 or not is_plain or (not needs and queue.servers == math.inf):
        return None
    flooded = replace(operation, inflows=(inflow._replace(arrival=Exponential(_FLOOD * inflow.arrival.rate)),))
    with suppress(Unavailable):
        pinned = [cut._replace(bound=1) if cut is own[0] else cut for cut in cuts]
        chain, _ = long_run_chain(Layout(flooded), pinned, most // 4)
        passed = float(chain.solution.long_run.probabilities @ chain.flows["arrival"].sum(axis=1))
        return float(f"{inflow.arrival.rate / passed:.7g}") if passed else None
    return None


def _errors(chain: OperationChain) -> list[float]:
    probabilities, errors = chain.solution.long_run.probabilities, []
    moves = chain.generator.matrix.tocoo()
    for cut, rates in zip(chain.cuts, chain.cut_rates, strict=True):
        if cut.bound == 1 or not (stopped := float(probabilities @ rates)):
            errors.append(0.0)
            continue
        level = chain.here.total(cut.columns)
        rises = level[moves.col] > level[moves.row]
        errors.append(cut.bound * stopped / (stopped + float(probabilities[moves.row[rises]] @ moves.data[rises])))
    return errors


def _widened(chain: OperationChain, errors: list[float], most: int) -> tuple[list[Cut], float] | None:
    """Extends each tail, as it falls in the solved chain, to the best aim that there is room for."""
    probabilities, size, tails = chain.solution.long_run.probabilities, len(chain.states), []
    for cut in chain.cuts:
        levels, line = chain.here.total(cut.columns), chain.layout.lines_of_stations[cut.station]
        masses = np.bincount(levels, probabilities, cut.bound + 1) + 1e-300
        near, far = int(0.6 * cut.bound), max(int(0.85 * cut.bound), 1)
        orders = len(line.all) if line.order is not None and cut.columns[0] in line.all else 1
        tails.append((math.log(masses[near] / masses[far]) / max(far - near, 1), np.mean(levels == cut.bound), orders))
    for aim, share in _AIMS:
        if max(errors) <= aim:
            return None
        wider, guess = [], float(size)
        for cut, error, (slope, at_bound, orders) in zip(chain.cuts, errors, tails, strict=True):
            margin = 0.0 if orders > 1 else 1.5 + max(slope, 0.0)  # each place is dear where it multiplies the orders
            needed = (math.log(error / aim) + margin) / max(slope, 1e-9) if error > aim else 0
            is_thinning = slope <= 0 or not cut.may_pile_up  # its tail falls ever faster, so the slope misleads
            extra = math.ceil(min(needed, (2 if is_thinning else 200) * cut.bound))
            wider.append(cut._replace(bound=cut.bound + extra))
            guess *= orders ** min(extra, 60) if orders > 1 else 1 + extra * at_bound
        if guess <= most and effort(chain.layout, guess, wider, most) <= share:
            return wider, aim
    return None


def wide_enough(
    chain: OperationChain, start: int, most: int, error_of: ErrorOf, aim: float
) -> tuple[OperationChain, float]:
    """For a question about the way from a start: doubles the cuts until the chance of meeting one is below the aim."""
    while (error := error_of(chain.solution) if chain.generator.truncated else 0.0) > aim:
        cuts = [
            c._replace(bound=math.ceil(1.6 * c.bound)) if r.any() else c
            for c, r in zip(chain.cuts, chain.cut_rates, strict=True)
        ]
        if cuts == chain.cuts:
            raise NotConverged("its lines are too long")
        chain = OperationChain(chain.layout, cuts, most, start)
    return chain, error
