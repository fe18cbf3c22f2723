"""Tries whether customers pile up where the means alone cannot tell.

A line that is overloaded grows in proportion to the arrivals, one on the brink as their square root, and a stable one
not at all. Runs of doubling length go on until each suspect is plainly of the first kind or of the last.
"""

import math
from typing import NamedTuple

import numpy as np

from ..estimate import Array
from ..networks.operation import Operation, dotted
from .engine import Engine
from .kernels import layout as at
from .outlook import Outlook

_BLOCKS = 16
_FIRST_BLOCK, _VERDICT_BLOCK, _LAST_BLOCK = 2**10, 2**13, 2**16  # customers
_PLAIN_GROWTH = 6.0  # standard errors
_CALM = 0.6  # a random walk of n steps seldom stays within this many roots of n
_HUGE = 20_000  # customers piled up, after which a longer run only takes memory


class Pile(NamedTuple):
    station: int
    load: float  # what comes over what is passed on, of all classes
    classes: list[int]  # those that pile up


def piling_up(outlook: Outlook, seed: int, suspects: list[int]) -> tuple[Pile | None, list[int]]:
    """The worst pile, if there is one, and the suspects that the longest run left in doubt. May raise `Deadlock`."""
    operation = outlook.operation
    engine = Engine([operation], seed, outlook.steady_opening)
    rows = [[engine.accounts[name] for name in _parts(operation, index)] for index in suspects]
    accounts = np.array(rows, int).reshape(len(suspects), -1 if suspects else 1)
    doubtful, block, before = np.ones(len(suspects), bool), _FIRST_BLOCK, np.zeros(len(suspects))
    while True:
        levels, tries = _observe(engine, accounts, block)
        steps, whole = np.diff(levels, axis=0), levels.sum(axis=2)
        growth, first_tries = steps.sum(axis=0), np.maximum(tries.sum(axis=1), 1)
        excess = growth.sum(axis=1) / first_tries
        is_growing = _is_plain(steps.sum(axis=2)) & (excess > before / 2)
        if is_growing.any() and (block >= _VERDICT_BLOCK or whole.max() > _HUGE):
            worst = int(np.argmax(excess * is_growing))
            classes = _is_plain(steps[:, worst]) | (growth[worst] >= growth[worst].max())
            came = float(tries[worst].sum())
            passed = came - float(growth[worst].sum())
            load = came / passed if passed > 0 else math.inf
            return Pile(suspects[worst], load, np.flatnonzero(classes).tolist()), []
        doubtful = is_growing | (doubtful & (np.ptp(whole, axis=0) > _CALM * np.sqrt(first_tries)))
        if not doubtful.any() or (block * outlook.cost >= 2 * _LAST_BLOCK and block >= _VERDICT_BLOCK):
            return None, [index for index, is_doubtful in zip(suspects, doubtful, strict=True) if is_doubtful]
        block, before = 2 * block, excess


def _parts(operation: Operation, index: int) -> list[str]:
    return [dotted(operation.stations[index].name, name) for name in operation.classes]


def _observe(engine: Engine, accounts: Array, block: int) -> tuple[Array, Array]:
    """The numbers present or in orbit before and after each block, and the first tries in all."""
    engine.machine.totals[:] = 0.0
    levels = []
    for turn in range(_BLOCKS + 1):
        if turn:
            engine.run(block)
        gauges = engine.machine.gauges["value"].reshape(-1, at.GAUGES)
        levels.append(gauges[accounts, at.PRESENT] + gauges[accounts, at.IN_ORBIT])
    totals = engine.machine.totals[0]
    return np.array(levels), totals[accounts, at.TRIED] - totals[accounts, at.RETRIED]


def _is_plain(steps: Array) -> Array:
    return steps.mean(axis=0) > _PLAIN_GROWTH * steps.std(axis=0, ddof=1) / math.sqrt(len(steps))
