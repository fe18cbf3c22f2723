"""What follows an event in an operation, at once and in many states together.

The rules, and their order, are the simulator's: a freed server takes somebody, the customer moves on, and then anybody
who was blocked comes in.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from enum import Enum, auto

import numpy as np

from ...errors import Unavailable
from ...estimate import Array
from ...queues.model import Balking
from .layout import IDLE, OUTSIDE, Job, Layout, Routes, Team, Waiter
from .paths import Paths, keys_of

NOTHING = frozenset[int]()
_MOST_BOUNCES = 12  # of one customer of a closed class, from one refusal to the next
_MOST_PATTERN_ENTRIES = 40_000_000
ENDLESS_BOUNCING = "a customer can be turned away again and again in no time"


class Tally(Enum):
    """What is counted: by cell, or from ARRIVED on by class, in the whole network."""

    TRIED = auto()
    RETRIED = auto()
    ENTERED = auto()
    REFUSED = auto()
    DELAYED = auto()
    ABANDONED = auto()
    NEVER_SERVED = auto()
    SERVED = auto()
    SERVED_BY = auto()  # by team and cell
    TAKEN_BY = auto()  # at once, by team and cell
    ARRIVED = auto()
    ADMITTED = auto()
    COMPLETED = auto()
    UNSUPPORTED = auto()  # by a clause that says what the chain cannot express


class Rules:
    """Each rule takes paths and returns what becomes of them. `tallies` collects origins and rates on the way."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.kinds = layout, layout.kinds
        self.tallies: dict[tuple[Tally, Hashable], list[tuple[Array, Array]]] = defaultdict(list)
        self._bounces = 0

    def count(self, paths: Paths, what: Tally, where: Hashable, share: float = 1.0) -> None:
        if len(paths):
            self.tallies[what, where].append((paths.origin, paths.weight * share))

    def count_try(self, paths: Paths, cell: int, retrying: bool = False) -> None:
        self.count(paths, Tally.TRIED, cell)
        if retrying:
            self.count(paths, Tally.RETRIED, cell)
        elif (circuit := self.layout.circuit_of.get(cell)) and circuit.reference == cell:
            for what in (Tally.ARRIVED, Tally.ADMITTED, Tally.COMPLETED):
                self.count(paths, what, cell % self.kinds, 1 / circuit.visits)

    def proper(self, paths: Paths, values: Array, most: float = 1e300) -> Array:
        """The values of a formula in n. The simulator says where an improper one stands."""
        is_proper = (values > -1e-12) & (values <= most)
        if not is_proper.all():
            self.count(paths.times(~is_proper), Tally.UNSUPPORTED, "a formula in n has no proper value in some state")
        return np.where(is_proper, np.maximum(values, 0.0), 0.0)

    def arrive(self, paths: Paths, cell: int) -> Paths:
        self.count(paths, Tally.ARRIVED, cell % self.kinds)
        if cell == OUTSIDE:  # they visit no station
            self.count(paths, Tally.ADMITTED, cell % self.kinds)
        return self.proceed(paths, cell, NOTHING, False)

    def proceed(self, paths: Paths, target: int, holds: frozenset[int], inside: bool) -> Paths:
        """Queues for the resources that the next station needs, in the order in which they are listed."""
        layout = self.layout
        if not len(paths) or target == OUTSIDE:
            return paths
        if not (wanted := layout.needs[target // self.kinds] - holds):
            return self.enter(paths, target, inside)
        resource = min(wanted)
        cell = layout.resource_cell(resource, target)
        if not inside:
            self.count(paths, Tally.ADMITTED, target % self.kinds)
        self.count(paths, Tally.TRIED, cell)
        self.count(paths, Tally.ENTERED, cell)
        held = paths.total([column for (own, _), column in layout.held.items() if own == resource])
        free, waiting = paths.split(held < layout.operation.resources[resource].units)
        self.count(waiting, Tally.DELAYED, cell)
        waiter = Waiter(target, holds)
        return paths.joined([self._grant(free, resource, waiter), layout.claims[resource].push(waiting, waiter)])

    def enter(self, paths: Paths, cell: int, inside: bool, retrying: bool = False) -> Paths:
        if not len(paths):
            return paths
        layout, station = self.layout, cell // self.kinds
        queue = layout.queue(cell)
        self.count_try(paths, cell, retrying)
        joining, refused = paths.split(self.has_room(paths, cell))
        if inside and layout.nodes[station].blocks:
            self.count(refused, Tally.UNSUPPORTED, "somebody can be blocked who has no server to stay on")
        if (join := queue.join_of(layout.customers(cell))) != 1 and len(joining):
            found = joining.total(layout.at[station]).astype(float)
            chance = self.proper(joining, join.probability_at(found), 1 + 1e-12) if isinstance(join, Balking) else join
            joining, refused = joining.times(chance), paths.joined([refused, joining.times(1 - chance)])
        self.count(refused, Tally.REFUSED, cell)
        self.count(joining, Tally.ENTERED, cell)
        if not inside:
            self.count(joining, Tally.ADMITTED, cell % self.kinds)
        return paths.joined([self.seat(joining, cell), self.lose(refused, cell, inside)])

    def has_room(self, paths: Paths, cell: int) -> Array:
        layout, queue, station = self.layout, self.layout.queue(cell), cell // self.kinds
        fits = paths.total(layout.at[station]) < queue.capacity
        if queue.waiting_room == np.inf:
            return fits
        can_stay = paths.total(layout.queued_at[station]) < queue.waiting_room
        for team in layout.teams_of[cell]:
            can_stay |= self._is_free(paths, team)
        return can_stay & fits

    def seat(self, paths: Paths, cell: int) -> Paths:
        """At the first pool with an idle server, or in the place of a lower class, or in the line."""
        layout, rest, done = self.layout, paths, []
        if not len(paths):
            return paths
        for team in layout.teams_of[cell]:
            free, rest = rest.split(self._is_free(rest, team))
            self.count(free, Tally.TAKEN_BY, (team, cell))
            done.append(self._start(free, team, cell))
        for team in layout.teams_of[cell] if cell in layout.paused else ():
            for lower in team.cells[: team.cells.index(cell) : -1]:
                taking, rest = rest.split(rest.states[:, column := team.columns[Job(lower), 0]] > 0)
                done.append(taking.add(column, -1).add(layout.paused[lower]).add(team.columns[Job(cell), 0]))
        self.count(rest, Tally.DELAYED, cell)
        paths = paths.joined([*done, layout.lines[cell // self.kinds].push(rest, cell)])
        for team in layout.teams_of[cell] if layout.customers(cell).unlimited else ():
            paths = self.dispatch(paths, team)
        return paths

    def dispatch(self, paths: Paths, team: Team) -> Paths:
        """An idle server takes whoever is next among its classes, or else a new customer if they are unlimited."""
        layout, line = self.layout, self.layout.lines[team.station]
        rest, occupied = paths.split(self._is_free(paths, team))
        if not len(rest):
            return occupied
        done = [occupied]
        for cells in team.turns:
            if cells[0] in layout.paused:
                resuming, rest = rest.split(rest.states[:, layout.paused[cells[0]]] > 0)
                done.append(self._start(resuming.add(layout.paused[cells[0]], -1), team, cells[0]))
            heads, rest = line.heads(rest, cells)
            done += [self._start(line.pop(part, cell), team, cell) for cell, part in heads]
        for cell in team.cells:
            if layout.customers(cell).unlimited and len(rest):
                is_wanted = rest.total(layout.held_up[team.station].all + layout.claiming(cell)) == 0
                is_wanted &= rest.total(layout.at[team.station]) < layout.queue(cell).capacity
                wanted, rest = rest.split(is_wanted & (rest.total(team.taken) < team.servers))
                done.append(self.arrive(wanted, cell))
        return paths.joined([*done, rest])

    def finish(self, paths: Paths, team: Team, cell: int, health: int) -> Paths:
        """A service has ended, and its server is in no column. One who is bound for a full station keeps it."""
        layout, routes, done = self.layout, self.layout.routes[cell], []
        if not any(layout.can_block(cell, target) for target, _ in routes):
            return self._depart(paths, team, cell, health, routes)
        for target, part in paths.branches(routes) if len(paths) else ():
            if layout.can_block(cell, target):
                part, stuck = part.split(self.has_room(part, target))
                job = Job(cell, 0, target)
                done.append(
                    layout.held_up[target // self.kinds].push(stuck.add(team.columns[job, health]), (team, job))
                )
            done.append(self._depart(part, team, cell, health, [(target, 1.0)]))
        return paths.joined(done)

    def give_up(self, paths: Paths, cell: int) -> Paths:
        self.count(paths, Tally.ABANDONED, cell)
        return self.unblock(self.lose(paths, cell, not self.layout.operation.is_queue), cell // self.kinds)

    def lose(self, paths: Paths, cell: int, inside: bool) -> Paths:
        """One who was turned away, balked or gave up tries again later, or leaves; in a closed circuit, goes on."""
        layout, done = self.layout, []
        if not len(paths):
            return paths
        if (retry := layout.queue(cell).retry_of(layout.customers(cell))) and retry.probability:
            done.append(paths.times(retry.probability).add(layout.orbit[cell, inside]))
            paths = paths.times(1 - retry.probability)
        self.count(paths, Tally.NEVER_SERVED, cell)
        if self._bounces > _MOST_BOUNCES:
            self.count(paths, Tally.UNSUPPORTED, ENDLESS_BOUNCING)
            return paths.joined(done)
        self._bounces += 1
        done.append(self._move(paths, cell, layout.routes[cell] if cell in layout.circuit_of else [(OUTSIDE, 1.0)]))
        self._bounces -= 1
        return paths.joined(done)

    def unblock(self, paths: Paths, station: int) -> Paths:
        """The first who was blocked comes in, if there is room, and so on."""
        line = self.layout.held_up[station]
        if not line.all or not len(paths):
            return paths
        heads, rest = line.heads(paths, list(line.columns))
        done = [rest]
        for (team, job), part in heads:
            assert job.target is not None
            moving, stuck = part.split(self.has_room(part, job.target))
            done.append(stuck)
            for health in range(len(team.health.moves)):
                own, moving = moving.split(moving.states[:, team.columns[job, health]] > 0)
                own = line.pop(own, (team, job)).add(team.columns[job, health], -1)
                done.append(self.unblock(self._depart(own, team, job.cell, health, [(job.target, 1.0)]), station))
        return paths.joined(done)

    def _is_free(self, paths: Paths, team: Team) -> Array:
        if team.is_shared:
            return np.full(len(paths), team.servers > 0)
        return paths.total(team.ready) > 0 if team.failures else paths.total(team.taken) < team.servers

    def _start(self, paths: Paths, team: Team, cell: int) -> Paths:
        layout, rest, done = self.layout, paths, []
        if not len(paths):
            return paths
        phases = [(phase, chance) for phase, chance in enumerate(layout.service[cell].initial.tolist()) if chance]
        for health in range(team.health.up):
            own = rest
            if team.failures:
                own, rest = rest.split(rest.states[:, team.columns[IDLE, health]] > 0)
                own.add(team.columns[IDLE, health], -1)
            done += [part.add(team.columns[Job(cell, phase), health]) for phase, part in own.branches(phases)]
        paths = paths.joined(done)
        for branch in layout.nodes[team.station].branches:
            paths = self.enter(paths, branch * self.kinds + cell % self.kinds, True)
        return paths

    def _depart(self, paths: Paths, team: Team, cell: int, health: int, routes: Routes) -> Paths:
        if not len(paths):
            return paths
        self.count(paths, Tally.SERVED, cell)
        self.count(paths, Tally.SERVED_BY, (team, cell))
        paths = self.dispatch(paths.add(team.columns[IDLE, health]) if team.failures else paths, team)
        if (fork := self.layout.fork_of.get(team.station)) is not None:
            return self._join(paths, fork * self.kinds + cell % self.kinds)
        if leaving := dict(routes).get(OUTSIDE):
            self.count(paths, Tally.COMPLETED, cell % self.kinds, leaving)
        return self.unblock(self._move(paths, cell, routes), team.station)

    def _join(self, paths: Paths, cell: int) -> Paths:
        """Branches keep their order, so a customer is done when more are at the fork than at any branch."""
        layout, team = self.layout, self.layout.teams_of[cell][0]
        longest = np.max([paths.total(layout.at[branch]) for branch in layout.nodes[team.station].branches], axis=0)
        done, rest = paths.split(paths.states[:, column := team.columns[Job(cell), 0]] > longest)
        return paths.joined([rest, self.finish(done.add(column, -1), team, cell, 0)])

    def _move(self, paths: Paths, cell: int, routes: Routes) -> Paths:
        """Gives up the resources that the next station does not need, and goes there."""
        layout, holds, done = self.layout, self.layout.needs[cell // self.kinds], []
        can_skip = len(paths) and any(target in layout.skipped for target, _ in routes)
        for target, part in self._skipping(paths, cell, routes) if can_skip else paths.branches(routes):
            kept = NOTHING if target == OUTSIDE else holds & layout.needs[target // self.kinds]
            for resource in sorted(holds - kept, reverse=True) if len(part) else ():
                part = self._release(part, resource, cell)
            done.append(self.proceed(part, target, kept, True))
        return paths.joined(done)

    def _skipping(self, paths: Paths, cell: int, routes: Routes) -> Iterator[tuple[int, Paths]]:
        """The paths by the first cell on the way that is not skipped.

        With r the first step, R the routes and F marking the full cells, the mean tries are t = r + t F R. That is
        solved for t F, once for each pattern F that occurs.
        """
        layout = self.layout
        cells = [own for own, circuit in layout.circuit_of.items() if circuit is layout.circuit_of[cell]]
        skipped, first = [own for own in cells if own in layout.skipped], dict(routes)
        full = np.column_stack([~self.has_room(paths, own) for own in skipped])
        _, rows, kinds = np.unique(keys_of(full), return_index=True, return_inverse=True)
        if len(rows) * len(skipped) ** 2 > _MOST_PATTERN_ENTRIES:
            raise Unavailable("its stations can be full in too many combinations")
        step, places = np.array([first.get(own, 0.0) for own in cells]), [cells.index(own) for own in skipped]
        onward = layout.operation.routes[np.ix_(skipped, cells)]
        loops = np.eye(len(skipped)) - onward[:, places].T * full[rows, :, None]
        try:
            refused = np.linalg.solve(loops, (step[places] * full[rows])[:, :, None])[:, :, 0]
        except np.linalg.LinAlgError:
            refused = np.zeros((len(rows), len(skipped)))
        tries = step + refused @ onward
        tries[tries < 1e-15 * onward[onward > 0].min()] = 0.0  # rounding, where no way leads
        is_lost = np.abs(tries.sum(axis=1) - (tries[:, places] * full[rows]).sum(axis=1) - 1) > 1e-6
        self.count(paths.times(is_lost[kinds]), Tally.UNSUPPORTED, ENDLESS_BOUNCING)
        for own, shares in zip(cells, tries.T, strict=True):
            part = paths.times(shares[kinds])
            if own in skipped:
                part, passing = part.split(full[shares[kinds] * paths.weight > 0, skipped.index(own)] == 0)
                self.count_try(passing, own)
                self.count(passing, Tally.REFUSED, own)
                self.count(passing, Tally.NEVER_SERVED, own)
            yield own, part

    def _release(self, paths: Paths, resource: int, cell: int) -> Paths:
        layout, line, done = self.layout, self.layout.claims[resource], []
        self.count(paths, Tally.SERVED, layout.resource_cell(resource, cell))
        rest, turns = paths.add(layout.held[resource, cell % self.kinds], -1), [list(line.columns)]
        if line.discipline == "priority":
            turns = [[each for each in line.columns if each.target % self.kinds == k] for k in range(self.kinds)]
        for waiters in filter(None, turns):
            heads, rest = line.heads(rest, waiters)
            done += [self._grant(line.pop(part, waiter), resource, waiter) for waiter, part in heads]
        return paths.joined([*done, rest])

    def _grant(self, paths: Paths, resource: int, waiter: Waiter) -> Paths:
        paths.add(self.layout.held[resource, waiter.target % self.kinds])
        return self.proceed(paths, waiter.target, waiter.holds | {resource}, True)
