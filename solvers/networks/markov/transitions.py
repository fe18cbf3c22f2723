"""The moves that an operation's rules make from any of its states. Every network's generator is built from these."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...estimate import Array
from .cuts import Cut
from .events import events
from .paths import Paths, keys_of
from .rules import Rules

EDGE = "at the cut"  # a column of a generator: the rate of the moves that were cut off
MOST_ROWS = 20_000  # states whose events are followed at once, which bounds the memory


class Transitions:
    """States are numbered as they are added. `stopped[i]` holds origins and rates of the moves that cut i stops."""

    def __init__(self, rules: Rules, cuts: Sequence[Cut] = ()) -> None:
        self.rules, self.cuts, self.size = rules, cuts, 0
        self.stopped: list[list[tuple[Array, Array]]] = [[] for _ in cuts]
        self._moves: dict[str, list[tuple[Array, Array, Array]]] = defaultdict(list)

    def add(self, states: Array) -> Iterator[tuple[Paths, Array]]:
        """Records the moves from these states, and yields each event's paths with the keys of their targets."""
        here = Paths(states, np.ones(len(states)), self.size + np.arange(len(states)))
        self.size += len(states)
        for name, paths in events(self.rules, here):
            for cut, stopped in zip(self.cuts, self.stopped, strict=True):
                if len(paths) and (is_past := paths.total(cut.columns) > cut.bound).any():
                    past, paths = paths.split(is_past)
                    stopped.append((past.origin, past.weight))
            if len(paths):
                self._moves[name].append((paths.weight, paths.origin, keys := keys_of(paths.states)))
                yield paths, keys

    def flows(self, states: Array) -> dict[str, Any]:
        """A matrix for each kind of event. `states` are all that were added, and must include every target."""
        order, flows = np.argsort(keys := keys_of(states)), {}
        for name, parts in self._moves.items():
            rates, sources, targets = map(np.concatenate, zip(*parts, strict=True))
            ranks = np.argsort(targets)  # a search in rising order is several times faster
            places = order[np.searchsorted(keys[order], targets[ranks])]
            assert np.array_equal(keys[places], targets[ranks]), "a move leads to a state that was not added"
            flows[name] = sparse.csr_array((rates[ranks], (sources[ranks], places)), (self.size, self.size))
        return flows

    def rates(self, parts: list[tuple[Array, Array]]) -> Array:
        """In each state, from origins and rates such as those of a tally."""
        if not parts:
            return np.zeros(self.size)
        origins, rates = map(np.concatenate, zip(*parts, strict=True))
        return np.bincount(origins, rates, self.size)


def by_kind(flows: dict[str, Any]) -> list[tuple[str, Any]]:
    """For `build_generator`: only arrivals and services keep a name."""
    return [("service" if name.startswith("service") else name * (name == "arrival"), m) for name, m in flows.items()]
