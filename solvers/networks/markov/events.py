"""The exponential clocks of an operation, and its state at the start."""

import math
from collections.abc import Iterator

import numpy as np

from ...errors import TooLarge, Unavailable
from ...estimate import Array
from ...laws.base import StateDependent
from ..flows import inflow_rate
from .layout import IDLE, Job, Layout, Team, destinations
from .paths import Paths
from .rules import NOTHING, Rules

Event = tuple[str, Paths]  # a kind of transition, and where it leads
_MOST_PATHS = 2_000_000
_MOST_AT_START = 2_000
_MOST_UNLIMITED_SERVERS = 100  # each of them is one level of recursion at the start


def finishing(layout: Layout, team: Team) -> str:
    return f"service by team {layout.teams.index(team)}"


def latest_giving_up(cell: int) -> str:
    return f"the latest in cell {cell} gives up"


def events(rules: Rules, here: Paths) -> Iterator[Event]:
    """Every way out of the states `here`, which stay as they are."""
    layout = rules.layout
    for index in range(len(layout.streams)):
        yield from _arrivals(rules, here, index)
    for team in layout.teams:
        yield from _services(rules, here, team)
        yield from _failures(rules, here, team) if team.failures else ()
    for cell in layout.cells:
        queue, customers = layout.queue(cell), layout.customers(cell)
        if (patience := queue.patience_of(customers)) and patience.rate:
            waiting = here.times(patience.rate * (here.total(layout.unstarted[cell]) > 0))
            latest, others = layout.lines[cell // layout.kinds].leavers(waiting, cell)
            yield latest_giving_up(cell), rules.give_up(latest, cell)
            yield "", rules.give_up(others, cell)
        for inside in (False, True):
            if (retry := queue.retry_of(customers)) and (column := layout.orbit.get((cell, inside))) is not None:
                trying = here.times(retry.after.rate * here.states[:, column]).add(column, -1)
                yield "", rules.enter(trying, cell, inside, retrying=True)


def share_of_servers(here: Paths, team: Team) -> Array | float:
    """Of one server, that each customer in service has."""
    if not team.is_shared:
        return 1.0
    serving = here.total(team.working())
    blocked = here.total(team.taken) - serving
    return np.clip(team.servers - blocked, 0, serving) / np.maximum(serving, 1)


def opening(layout: Layout, start: int) -> tuple[Paths, bool]:
    """The states at time 0 with their probabilities, and whether everybody could start where the scenario says.

    Circuits start at their references, and `start` customers of open classes where they come in.
    """
    rules, operation, is_faithful = Rules(layout), layout.operation, True
    paths = Paths(np.zeros((1, len(layout.names)), np.int32), np.ones(1), np.zeros(1, np.intp))
    for index, column in layout.stream_phase.items():
        paths = paths.joined([part.add(column, k) for k, part in paths.branches(_chances(layout.streams[index][0]))])
    for team in (team for team in layout.teams if team.failures):
        phases = paths.branches(_chances(team.health.initial))
        paths = paths.joined([part.add(team.columns[IDLE, phase], int(team.servers)) for phase, part in phases])
    if (count := start + sum(each.population for each in operation.circuits)) > _MOST_AT_START:
        raise TooLarge(count, _MOST_AT_START, at_least=True)
    for circuit in reversed(operation.circuits):  # as in the simulator
        cells = [
            c for c, own in layout.circuit_of.items() if own is circuit and c // layout.kinds not in layout.fork_of
        ]
        for _ in range(circuit.population):
            placed, rest = [], paths
            for cell in [circuit.reference, *cells]:
                if len(rest):
                    fitting, rest = rest.split(rules.has_room(rest, cell))
                    placed.append(_placed(rules, fitting, cell))
                    is_faithful &= not len(rest)
            if len(rest):
                raise Unavailable("the stations cannot hold the whole population")
            paths = _merged(paths.joined(placed))
    entries = sum((inflow_rate(each) * each.entry for each in operation.inflows), np.zeros(len(operation.routes)))
    for _ in range(start):
        parts = list(paths.branches(_chances(entries / entries.sum()))) if entries.any() else []
        if not parts or not all(rules.has_room(part, cell).all() for cell, part in parts):
            raise Unavailable(f"it cannot start with {start:,} customers where they come in")
        paths = _merged(paths.joined([_placed(rules, part, cell) for cell, part in parts]))
    for team in layout.teams:
        if any(layout.customers(cell).unlimited for cell in team.cells):
            if (servers := layout.nodes[team.station].queue.servers) > _MOST_UNLIMITED_SERVERS:
                raise TooLarge(servers, _MOST_UNLIMITED_SERVERS, at_least=True)
            for _ in range(int(team.servers)):
                paths = _merged(rules.dispatch(paths, team))
    return paths, is_faithful


def _placed(rules: Rules, paths: Paths, cell: int) -> Paths:
    needs = rules.layout.needs[cell // rules.kinds]
    return rules.proceed(paths, cell, NOTHING, True) if needs else rules.seat(paths, cell)


def _merged(paths: Paths) -> Paths:
    if len(paths) > _MOST_PATHS // 100:
        raise TooLarge(len(paths), _MOST_PATHS // 100, at_least=True)
    return paths.merged()


def _chances(shares: Array) -> list[tuple[int, float]]:
    return [(place, share) for place, share in enumerate(shares.tolist()) if share > 0]


def _arrivals(rules: Rules, here: Paths, index: int) -> Iterator[Event]:
    layout = rules.layout
    inflow, (_, silent, arriving) = layout.operation.inflows[index], layout.streams[index]
    if inflow.population < math.inf:
        here = here.times(inflow.population - here.total(layout.away(inflow.entry)))
    if isinstance(inflow.arrival, StateDependent):
        watched = layout.inside(layout.cells) if inflow.station is None else layout.at[inflow.station]
        here = here.times(rules.proper(here, inflow.arrival.rate_at(here.total(watched).astype(float))))
    if (column := layout.stream_phase.get(index)) is None:
        paths = here.times(arriving[0, 0])
    else:
        yield "", _switched(here, column, silent)
        paths = _switched(here, column, arriving)
    sizes, doors = dict(inflow.batch or [(1, 1.0)]), destinations(inflow.entry)
    for size in range(1, max(sizes) + 1):
        onward = sum(chance for other, chance in sizes.items() if other >= size)
        share = onward / sum(chance for other, chance in sizes.items() if other >= size - 1)
        if size > 1 and sizes.get(size - 1):
            yield "arrival", paths.times(1 - share)
        paths = paths if share == 1 else paths.times(share)
        paths = paths.joined([rules.arrive(part, cell) for cell, part in paths.branches(doors)])
        paths = paths.merged() if size > 1 and len(doors) > 1 else paths
        if len(paths) > _MOST_PATHS:
            raise TooLarge(len(paths), _MOST_PATHS, at_least=True)
    yield "arrival", paths


def _switched(here: Paths, column: int, rates: Array) -> Paths:
    parts = [here.times(into[here.states[:, column]]) for into in rates.T]
    for phase, part in enumerate(parts):
        part.states[:, column] = phase
    return here.joined(parts)


def _services(rules: Rules, here: Paths, team: Team) -> Iterator[Event]:
    layout = rules.layout
    if layout.nodes[team.station].branches:
        return
    speed = team.speed * share_of_servers(here, team)
    for cell in team.cells:
        phases, law = layout.service[cell], layout.customers(cell).service
        for health in range(team.health.up):
            columns, ended = [team.columns[Job(cell, phase), health] for phase in range(len(phases.initial))], []
            for phase, column in enumerate(columns):
                if not len(paths := here.times(speed * here.states[:, column])):
                    continue
                if isinstance(law, StateDependent):
                    paths = paths.times(rules.proper(paths, law.rate_at(paths.total(layout.at[team.station]) + 0.0)))
                paths.add(column, -1)
                for later, rate in _chances(phases.generator[phase]):
                    yield "", paths.times(rate).add(columns[later])
                ended += [paths.times(phases.exits[phase])] if phases.exits[phase] else []
            yield finishing(layout, team), rules.finish(here.joined(ended), team, cell, health)


def _failures(rules: Rules, here: Paths, team: Team) -> Iterator[Event]:
    for (job, health), column in team.columns.items():
        is_working = job != IDLE and job.target is None
        if health >= team.health.up or is_working or (team.failures and team.failures.always):
            for later, rate in _chances(team.health.moves[health]):
                paths = here.times(rate * here.states[:, column]).add(column, -1).add(team.columns[job, later])
                if job == IDLE and later < team.health.up <= health:
                    paths = rules.unblock(rules.dispatch(paths, team), team.station)
                yield "", paths
