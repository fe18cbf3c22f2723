"""The event loop. It allocates nothing, and returns whenever Python must refill, empty or enlarge an array.

A timer that runs out puts its step on the agenda, and a step may put others there. Time passes only when the agenda
is empty. A long run is one endless period. A replication goes through every period, and the next then starts afresh.
"""

import math

import numpy as np

from . import journeys, stations
from . import layout as at
from .clocks import choose, level, reading, schedule, scrambled, set_speed, shift, then, uniform
from .heap import remove
from .jit import kernel, step
from .layout import Machine
from .reference import by_reference


@kernel
def run(machine: Machine) -> int:
    """Returns why it stopped, and can be called again to go on."""
    m = by_reference(machine)
    s, control = m.state[0], m.control[0]
    while not (control.care or control.missed):
        if not control.running:
            if control.episode == control.episodes:
                return at.FINISHED
            _begin(m)
        if not s.depth:
            _wait(m)
        _take_usual_steps(m)
        _take_other_steps(m)
    if control.missed == at.QUOTA_MET or control.missed == at.STANDSTILL:
        _close_books(m)
    return control.missed


@step
def _take_usual_steps(m: Machine) -> None:
    """In the order in which they tend to follow one another, so that the processor can foresee each."""
    if _is_next(m, at.FINISH):
        who = _subject(m)
        stations.pause(m, who)
        then(m, at.ROUTE, who)
    if _is_next(m, at.ROUTE):
        journeys.route(m, _subject(m))
    if _is_next(m, at.DEPART):
        stations.depart(m, _subject(m))
    if _is_next(m, at.DISPATCH):
        stations.dispatch(m, _subject(m))
    if _is_next(m, at.ANNOUNCE):
        journeys.announce(m, _subject(m))
    if _is_next(m, at.ARRIVE):
        journeys.arrive(m, _subject(m))
    if _is_next(m, at.PROCEED):
        journeys.proceed(m, _subject(m))
    if _is_next(m, at.ENTER):
        stations.enter(m, _subject(m))
    if _is_next(m, at.START):
        stations.start(m, _subject(m))
    if _is_next(m, at.WORK):
        stations.work(m, _subject(m))
    if _is_next(m, at.JOIN_LINE):
        stations.join_line(m, _subject(m))
    if _is_next(m, at.EXIT):
        journeys.exit_operation(m, _subject(m))


@step
def _take_other_steps(m: Machine) -> None:
    if not m.state[0].depth:
        return
    if _is_next(m, at.MOVE):
        then(m, at.ENTER, _subject(m))
    elif _is_next(m, at.RETUNE):
        stations.retune(m, _subject(m))
    elif _is_next(m, at.UNBLOCK):
        journeys.unblock(m, _subject(m))
    elif _is_next(m, at.GIVE_UP):
        stations.give_up(m, _subject(m))
    elif _is_next(m, at.LOSE):
        journeys.lose(m, _subject(m))
    elif _is_next(m, at.RETRY):
        journeys.retry(m, _subject(m))
    elif _is_next(m, at.FORK):
        journeys.fork(m, _subject(m))
    elif _is_next(m, at.FAIL):
        stations.fail(m, _subject(m))
    elif _is_next(m, at.MEND):
        stations.mend(m, _subject(m))
    elif _is_next(m, at.INTERRUPT):
        stations.interrupt(m, _subject(m))
    elif _is_next(m, at.RESTAFF):
        stations.restaff(m, _subject(m))
    elif _is_next(m, at.ARM):
        journeys.arm(m, _subject(m))
    elif _is_next(m, at.PLACE):
        journeys.place(m, _subject(m))
    elif _is_next(m, at.NEXT_PERIOD):
        _next_period(m, _subject(m))


@step
def _wait(m: Machine) -> None:
    """Lets time pass until the first timer runs out, or the period ends."""
    s, control = m.state[0], m.control[0]
    if s.varying:
        _tune_sources(m)
    if control.quota <= 0:
        control.missed = at.QUOTA_MET
    if control.stops and m.heaps[s.mover].root < 0 and _is_at_goal(m):
        then(m, at.NEXT_PERIOD, 1)
    if control.missed or s.depth:
        return
    if s.fired >= 0:
        schedule(m, s.fired)
    first, s.fired = m.winners[1], -1
    clock = m.heaps[first]
    time = m.due[first] - clock.step * s.tolerance
    if s.slot == control.spare and not s.followed:  # everybody of the schedule has been seen through
        then(m, at.NEXT_PERIOD, 0)
    elif time == math.inf and control.episodes < 0:
        s.now += 1.0  # nothing will ever happen again, so any stretch of time stands for all of it
        control.missed = at.STANDSTILL
    elif time == math.inf or time > s.horizon + s.tolerance:
        s.now = s.horizon if s.horizon < math.inf else s.now
        then(m, at.NEXT_PERIOD, 0)
    else:
        if time > s.now + s.tolerance:
            if control.snapshot_gap:
                _sample(m, time)
            s.now = time
        timer = clock.root
        clock.value, clock.changed = m.places[timer].key, s.now
        remove(m.heaps, m.places, timer)
        s.fired = first
        then(m, clock.step, timer >> 1)
        if s.now > s.far * (1 + s.used / 64):
            _rewind(m)


@step
def _tune_sources(m: Machine) -> None:
    for index in range(len(m.sources)):
        source = m.sources[index]
        speed = m.heaps[source.clock].rate
        if source.speeds >= 0:
            speed *= m.tables[source.speeds, source.phase if source.phases else level(m, source.watched, at.PRESENT)]
        if source.population < math.inf and not source.thinkers:
            speed = speed * (source.population - source.away) if source.away < source.population else 0.0
        if not 0 <= speed <= 1e300:
            m.control[0].missed = at.BAD_RATE
        elif speed != m.heaps[source.clock].speed:
            set_speed(m, source.clock, speed)


@step
def _is_at_goal(m: Machine) -> bool:
    """Python judges the states that are not in the cache. The lowest bit of an entry is its verdict."""
    key = np.uint64(1)
    for variable in range(m.control[0].watching):
        key = scrambled(key + np.uint64(level(m, m.watched[variable, 0], m.watched[variable, 1])))
    entry = m.verdicts[(key >> np.uint64(1)) & np.uint64(len(m.verdicts) - 1)]
    if entry >> np.uint64(1) != key >> np.uint64(1):
        m.control[0].missed = at.UNKNOWN_STATE
        return False
    return bool(entry & np.uint64(1))


@step
def _sample(m: Machine, time: float) -> None:
    """Now and then, the state at a random moment before the next event, weighted by the time between the two."""
    s, control = m.state[0], m.control[0]
    control.countdown -= 1
    if control.countdown <= 0:
        control.countdown, span = 1 + int(control.snapshot_gap * uniform(m, s.mover)), time - s.now
        s.now += span * uniform(m, s.mover)
        _snapshot(m, span, 0)


@step
def _snapshot(m: Machine, time: float, stopped: int) -> None:
    control = m.control[0]
    row, station = control.snapshots, m.stations[0]
    m.snapshots[row, at.SNAPSHOT_TIME], m.snapshots[row, at.SNAPSHOT_STOPPED] = time, stopped
    m.snapshots[row, at.SNAPSHOT_SERVED], m.snapshots[row, at.SNAPSHOT_PEAK] = station.served, station.peak
    for variable in range(control.watching):
        account, gauge = m.watched[variable, 0], m.watched[variable, 1]
        m.snapshots[row, at.SNAPSHOT_HEAD + variable] = (
            _workload(m, account) if gauge == at.WORKLOAD else level(m, account, gauge)
        )
    control.snapshots += 1
    if control.snapshots == len(m.snapshots):
        control.care = 1


@step
def _workload(m: Machine, account: int) -> float:
    total = 0.0
    for who in range(len(m.servers), m.state[0].used):
        own = m.customers[who]
        cell = m.cells[max(own.cell, 0)]
        if own.cell >= 0 and not own.blocked and account in (cell.account, m.accounts[cell.account].parent):
            left = own.work
            if m.places[2 * who].heap == cell.service:
                left = (m.places[2 * who].key - reading(m, cell.service)) * m.pools[m.skills[own.skill].pool].speed
            total += left / m.heaps[cell.service].rate
    return total


@step
def _begin(m: Machine) -> None:
    """Servers are mended, customers placed, sources armed, and the first period opened, in that order."""
    s, control = m.state[0], m.control[0]
    for word in range(len(m.words)):
        m.words[word] = m.pristine[word]
    control.running, s.slot, s.horizon = 1, control.episode % control.batches, m.durations[0]
    for index in range(len(m.pools)):
        then(m, at.DISPATCH, index)
    for index in range(len(m.sources)):
        then(m, at.ARM, index)
    if s.opening >= 0:  # one batch, from a source chosen in proportion to its rate
        source = m.sources[choose(m, s.opening, s.mover)]
        m.starters[0].cells, m.starters[0].count = source.entry, choose(m, source.sizes, s.mover)
    for index in range(len(m.starters)):
        then(m, at.PLACE, index)
    for index in range(len(m.servers)):
        m.places[2 * index].heap = m.places[2 * index + 1].heap = -1
        then(m, at.MEND, index)


@step
def _next_period(m: Machine, stopped: int) -> None:
    s, control = m.state[0], m.control[0]
    _close_books(m)
    if s.slot != control.spare:
        _snapshot(m, s.origin + s.now, stopped)
    elif s.followed and _strand(m):
        return
    s.period += 1
    if stopped or s.period == len(m.durations):
        control.running, control.episode = 0, control.episode + 1
        return
    s.slot = min(s.period * control.batches + control.episode % control.batches, control.spare)
    s.horizon = s.now + m.durations[s.period]
    if len(m.patched):
        for clock in range(s.clocks):
            set_speed(m, clock, 0.0)  # reads it at the old speed
        for word in range(len(m.patched)):
            m.words[m.patched[word]] = m.patches[s.period, word]
        for clock in range(s.clocks):
            set_speed(m, clock, m.heaps[clock].rate)
        for index in range(len(m.stations)):
            if m.stations[index].varies:
                then(m, at.RETUNE, index)
            if m.stations[index].blocked >= 0:
                then(m, at.UNBLOCK, index)
        for index in range(len(m.pools)):
            then(m, at.RESTAFF, index)


@step
def _strand(m: Machine) -> bool:
    """Records somebody whom no server will ever take, if there is anybody left to record."""
    s, spare = m.state[0], m.control[0].spare
    for who in range(len(m.servers), s.used):
        own = m.customers[who]
        if own.cell >= 0 and own.tag != spare:
            stations.record_visit(m, who, math.inf)
            own.tag = spare
        elif own.inside and own.target >= 0 and own.entry_tag != spare and s.first_class >= 0:
            own.born = -math.inf
            journeys.record_journey(m, who, 0, 1.0)
            own.entry_tag = spare
        else:
            continue
        then(m, at.NEXT_PERIOD, 0)
        return True
    return False


@step
def _close_books(m: Machine) -> None:
    for account in range(len(m.accounts)):
        for gauge in range(at.GAUGES):
            shift(m, account, gauge, 0.0)
            own = m.gauges[account * at.GAUGES + gauge]
            m.totals[m.state[0].slot, account, gauge] += own.area
            own.area = 0.0


@step
def _rewind(m: Machine) -> None:
    """Sets every clock back to 0, where times have the most digits."""
    s = m.state[0]
    now = s.now
    for index in range(2 * s.used):
        place = m.places[index]
        if 0 <= place.heap < s.clocks:
            place.key -= reading(m, place.heap)
    for clock in range(s.clocks):
        m.heaps[clock].value = m.heaps[clock].changed = 0.0
        m.due[clock] -= now
    for index in range(s.used):
        own = m.customers[index]
        own.born, own.arrived = own.born - now, own.arrived - now
    for index in range(len(m.gauges)):
        m.gauges[index].changed -= now
    for index in range(len(m.stations)):
        station = m.stations[index]
        station.emptied, station.opened = station.emptied - now, station.opened - now
        station.filled, station.departed = station.filled - now, station.departed - now
    s.now, s.origin, s.horizon = 0.0, s.origin + now, s.horizon - now


@step
def _is_next(m: Machine, what: int) -> bool:
    return m.agenda[m.state[0].depth] & 31 == what and not m.control[0].care


@step
def _subject(m: Machine) -> int:
    """Takes the next step off the agenda."""
    m.state[0].depth -= 1
    return m.agenda[m.state[0].depth + 1] >> 5
