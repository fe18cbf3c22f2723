"""Discrete choices: listed where they are few or quick to solve, and searched where they are not."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from ... import limits
from ...errors import ScenarioError
from ...progress import tracked
from ...solvers.features import Feature
from .guide import Guide, is_heavy
from .trials import Choices, Effort, Trials
from .walk import Walk

Grids = Mapping[str, Sequence[float]]

# The most designs that are solved one by one: some tens of seconds' worth.
LISTED = {Effort.FORMULA: 20_000, Effort.NUMERICAL: 400, Effort.SIMULATION: 100}
_LISTED_POOLS = 40  # their chains are large, and every row of a schedule searches them
_FOR_A_CHART = {Effort.FORMULA: 3000, Effort.NUMERICAL: 100, Effort.SIMULATION: 30}
# Short runs find the neighbourhood, and only that gets runs of full length.
_SHORT_RUN, _SHORTEST_RUN = 1 / 8, 2**14


def search_grid(trials: Trials, grids: Grids, near: Mapping[str, float] | None = None) -> None:
    """`near` is a design that is probably close to the best."""
    size = math.prod(map(len, grids.values()))
    if sum(len(values) > 1 for values in grids.values()) > 1 and size > _LISTED_POOLS:
        effort, affordable = _affordable(trials, grids)
        if size > affordable:
            admitted = (choices for choices in _designs(grids) if not trials.excess(choices))
            if size > limits.DESIGNS or next(itertools.islice(admitted, affordable, None), None):
                _walk(trials, grids, near, effort, affordable)
                return
    _list(trials, list(_designs(grids)), grids)


def _designs(grids: Grids) -> Iterator[Choices]:
    return (dict(zip(grids, values, strict=True)) for values in itertools.product(*grids.values()))


def _affordable(trials: Trials, grids: Grids) -> tuple[Effort, int]:
    effort, has_pools = Effort.FORMULA, False
    for share in (0.5, 1):
        with suppress(ScenarioError):
            evaluation = trials.evaluation({n: sorted(v)[round(share * (len(v) - 1))] for n, v in grids.items()})
            effort, has_pools = trials.effort_of(evaluation), Feature.POOLS in evaluation.model.features
            if not evaluation.overload:
                break
    return effort, _LISTED_POOLS if has_pools else LISTED[effort]


def _list(trials: Trials, designs: list[Choices], grids: Grids) -> None:
    if len(grids) > 1 and trials.limits:
        designs = [choices for choices in designs if not trials.excess(choices)] or [min(designs, key=trials.excess)]
    if len(designs) > 3 and any(is_heavy(trials, designs[index]) for index in (0, -1)):
        _list_guided(trials, designs, grids)
        return
    if trials.is_priced and len(grids) > 1:
        designs.sort(key=trials.floor)
    for choices in tracked(designs, "Designs"):
        if not trials.is_too_dear(choices):
            trials.attempt(choices)


def _list_guided(trials: Trials, designs: list[Choices], grids: Grids) -> None:
    """The most promising first. A slow design is solved if it could win, or is next to the winner."""
    guide = Guide(trials)
    sketches = [(guide.sketch(choices), choices) for choices in designs if is_heavy(trials, choices)]
    for choices in designs:
        if not is_heavy(trials, choices) and not trials.is_too_dear(choices):
            trials.attempt(choices)
    sketches.sort(key=lambda pair: trials.rank(pair[0]) if pair[0] else (math.inf, 0))
    hopeless = bool(sketches) and all(
        sketch and (not sketch.stable or guide.always_misses(choices)) for sketch, choices in sketches
    )
    for _, choices in tracked(sketches, "Designs"):
        if trials.best and (hopeless and trials.best[0].stable or guide.rules_out(choices, trials.best[0])):
            continue
        if not trials.is_too_dear(choices):
            trials.attempt(choices)
    confirmed = None
    while trials.best and trials.best[0].feasible and trials.best[0] is not confirmed:
        confirmed = trials.best[0]
        for name, values in grids.items():
            index = list(values).index(confirmed.choices[name])
            for value in values[max(index - 1, 0) : index + 2]:
                choices = confirmed.choices | {name: value}
                if choices in designs and trials.floor(choices) <= trials.rank(confirmed)[1]:
                    trials.attempt(choices)
    trials.sketches += [
        sketch
        for sketch, choices in sketches
        if sketch and confirmed and tuple(choices.values()) not in trials.designs and not trials.is_too_dear(choices)
        if trials.rank(sketch) > trials.rank(confirmed)
    ]


def _walk(trials: Trials, grids: Grids, near: Mapping[str, float] | None, effort: Effort, affordable: int) -> None:
    grids = {name: sorted(set(values)) for name, values in grids.items()}
    walk = scout = Walk(trials, grids)
    customers, moves = trials.run_settings.customers, len(grids) * (len(grids) + 1)
    if effort is Effort.SIMULATION and customers and customers >= 2 * _SHORTEST_RUN:
        short = trials.run_settings._replace(customers=max(int(customers * _SHORT_RUN), _SHORTEST_RUN))
        scout = Walk(trials.with_runs(short), grids)
    scout.rank(scout.nearest(near or trials.draft({}).values))
    if not near:
        scout.start_on_diagonal()
    step = 2 if near else 1 << max(max(scout.sizes).bit_length() - 4, 0)
    scout.descend(step, moves * {Effort.FORMULA: 40, Effort.NUMERICAL: 3, Effort.SIMULATION: 2}[effort])
    if scout is not walk:
        walk.rank(scout.best)
        walk.descend(1, 4 * len(grids), scout.rank)
    if not trials.designs:
        trials.attempt(walk.choices(walk.best))
    # If few designs are left that could be better, solving them proves the answer.
    if effort is Effort.NUMERICAL and trials.places > 1:  # the study's own answer is worth more than a row's
        affordable = max(affordable, LISTED[effort] // 2)
    points = itertools.product(*map(range, walk.sizes))
    rivals = (point for point in points if point not in walk.ranks and walk.is_open(point))
    rest = list(itertools.islice(rivals, affordable + 1)) if math.prod(walk.sizes) <= limits.DESIGNS else None
    if rest is None or len(rest) > affordable:
        trials.is_complete = False
        return
    for point in tracked(rest, "Designs"):
        if walk.is_open(point):
            walk.rank(point)


def settle_profile(trials: Trials, grids: Grids, name: str) -> set[float]:
    """A chart shows the best design for each value of one choice. Gives the values for which that is known.

    It solves what a search passed over, nearest the optimum first, as far as that is affordable.
    """
    place, others = list(grids).index(name), grids.keys() - {name}
    if (
        not (trials.best and trials.is_complete)
        or math.prod(len(grids[other]) for other in others) > LISTED[Effort.FORMULA]
    ):
        return set()
    centre, settled = trials.best[0].choices[name], set()
    left = _FOR_A_CHART[trials.effort]
    for value in sorted({key[place] for key in trials.designs}, key=lambda value: abs(value - centre)):
        best = min(trials.rank(design) for key, design in trials.designs.items() if key[place] == value)
        untried = (
            [c for c in _designs({**grids, name: [value]}) if tuple(c.values()) not in trials.designs] if left else None
        )
        if untried is None:
            break
        for floor, choices in sorted(
            ((trials.floor(c), c) for c in untried if not trials.excess(c)), key=lambda pair: pair[0]
        ):
            if best <= (0, floor):
                continue
            if not left or is_heavy(trials, choices):
                break
            best, left = min(best, trials.rank(trials.attempt(choices))), left - 1
        else:
            settled.add(value)
    return settled
