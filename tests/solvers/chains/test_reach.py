"""The states found in a huge box are those of a plain search."""

import pytest

from queuespec.solvers.chains.model import Chain, Transition
from queuespec.solvers.chains.space import state_space


def step(when, **changes):
    return Transition("", "1", 1.0, when=lambda state: 1.0 * when(state), changes=changes)


def plain_search(chain):
    found, pending = {chain.start}, [chain.start]
    while pending:
        state = dict(zip(chain.variables, pending.pop(), strict=True))
        for move in (move for move in chain.transitions if move.when(state)):
            target = tuple(move.changes[name](state) if name in move.changes else state[name] for name in state)
            pending += [] if target in found else [target]
            found.add(target)
    return found


SHAPES = {
    "a diagonal": [step(lambda s: s["a"] < 9_000, a=lambda s: s["a"] + 3, b=lambda s: s["b"] - 2)],
    "a zigzag": [
        step(lambda s: s["b"] < 2, b=lambda s: s["b"] + 1),
        step(lambda s: (s["b"] == 2) & (s["a"] < 3_000), a=lambda s: s["a"] + 1, b=lambda s: 0 * s["b"]),
    ],
    "a line with a gap in its guard": [step(lambda s: s["a"] != 700, a=lambda s: s["a"] + 1)],
    "steps that grow": [
        step(lambda s: s["a"] < 10**8, a=lambda s: 2 * s["a"] + 1),
        step(lambda s: (s["b"] < 40) & (s["a"] > 5), b=lambda s: s["b"] + 1),
    ],
}


@pytest.mark.parametrize("bound", [10**9, 10**14], ids=["keys in order", "hashed keys"])
@pytest.mark.parametrize("shape", SHAPES)
def test_only_reachable_states_are_listed(shape, bound):
    chain = Chain((), {"a": (0, bound), "b": (-bound, bound)}, (0, 0), tuple(SHAPES[shape]))
    generator, points = state_space(chain)
    assert sorted(map(tuple, points.T.tolist())) == sorted(plain_search(chain))
    moves = sum(int(move.when(generator.columns).sum()) for move in chain.transitions)
    assert -generator.matrix.diagonal().sum() == moves
