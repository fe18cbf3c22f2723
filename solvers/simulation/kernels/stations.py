"""What happens at a station: entering, waiting, service, failure and departure."""

import math

from . import layout as at
from .clocks import (
    cancel_timer,
    draw,
    level,
    log,
    new_customer,
    set_speed,
    set_timer,
    shift,
    tally,
    then,
    uniform,
    vacate,
)
from .heap import push, remove
from .jit import step
from .journeys import admit, block, count_arrival, free_skill, has_free_server, has_room, record_journey
from .layout import Machine

_HEAD_OF_LINE = 2.0**52  # more than any serial number
# The rank between two classes, by discipline. Only under preemption does it outweigh being at the head of the line.
_CLASSES_APART = (0.0, 2.0**40, 2.0**60, 0.0)


@step
def enter(m: Machine, who: int) -> None:
    """Even one who does not get in draws their times, to keep designs in step."""
    s, own = m.state[0], m.customers[who]
    cell = m.cells[own.target]
    station, skill = m.stations[cell.station], free_skill(m, own.target)
    present, fits = level(m, station.account, at.PRESENT), has_room(m, own.target, skill)
    if not fits and station.blocked >= 0 and (own.inside or own.placed or own.parent >= 0):
        admit(m, who)
        block(m, who)
        return
    _count_try(m, who, present)
    if station.role == at.SERVES:
        own.work = draw(m, cell.service)
        own.service = own.work / m.heaps[cell.service].rate
    own.patience = draw(m, cell.patience) if m.heaps[cell.patience].stream >= 0 else -1.0
    if cell.joining >= 0 and fits and not own.placed:
        if not 0 <= m.tables[cell.joining, present] <= 1 + 1e-12:
            m.control[0].missed = at.BAD_RATE
        fits = uniform(m, cell.patience) < m.tables[cell.joining, present]
    own.placed = cell.summoned = 0
    if not fits:
        then(m, at.LOSE, who)
        return
    admit(m, who)
    s.serial += 1
    s.followed += own.tag != m.control[0].spare
    own.cell, own.serial, own.arrived, own.wait, own.found, own.skill = (
        own.target,
        s.serial,
        s.now,
        -1.0,
        present,
        skill,
    )
    tally(m, own.tag, cell.account, at.ENTERED, 1.0)
    shift(m, cell.account, at.PRESENT, 1.0)
    if _keeps_spells(m):
        _open_spells(m, cell.station, present)
    if station.varies:
        then(m, at.RETUNE, cell.station)
    able = cell.skill if cell.unlimited else -1
    while able >= 0:
        then(m, at.DISPATCH, m.skills[able].pool)
        able = m.skills[able].next
    if skill >= 0:
        then(m, at.START, who)
    elif station.discipline != at.PREEMPTIVE or not _preempt(m, who):
        tally(m, own.tag, cell.account, at.DELAYED, 1.0)
        then(m, at.JOIN_LINE, who)


@step
def _count_try(m: Machine, who: int, present: int) -> None:
    s, own = m.state[0], m.customers[who]
    cell = m.cells[own.target]
    own.tag = m.control[0].spare if own.placed else s.slot
    if own.placed:
        return
    tally(m, own.tag, cell.account, at.TRIED, 1.0)
    m.seen[cell.account, at.ON_ARRIVAL, level(m, cell.account, at.PRESENT)] += 1
    if m.accounts[cell.account].parent >= 0:
        m.seen[m.accounts[cell.account].parent, at.ON_ARRIVAL, present] += 1
    if own.retrying:
        tally(m, own.tag, cell.account, at.RETRIED, 1.0)
    elif cell.cycle > 0 and own.parent < 0:
        record_journey(m, who, 1, cell.cycle)
        tally(m, s.slot, s.first_class + own.kind, at.TRIED, cell.cycle)
        tally(m, s.slot, s.first_class + own.kind, at.ENTERED, cell.cycle)
        s.followed += int(s.slot != m.control[0].spare) - int(own.entry_tag != m.control[0].spare)
        own.born, own.entry_tag = s.now, s.slot
        m.control[0].quota -= 1


@step
def _preempt(m: Machine, who: int) -> bool:
    """Takes the server of the latest arrival of the lowest class, in the first pool that has one below this."""
    skill = m.cells[m.customers[who].cell].skill
    while skill >= 0:
        for lower in range(m.pools[m.skills[skill].pool].last - 1, skill, -1):
            latest = m.heaps[m.skills[lower].serving].root
            if latest >= 0:
                m.customers[who].skill = skill
                then(m, at.START, who)
                then(m, at.INTERRUPT, latest >> 1)
                return True
        skill = m.skills[skill].next
    return False


@step
def join_line(m: Machine, who: int) -> None:
    """One whose service was interrupted goes to the head. Who was preempted no longer gives up."""
    own = m.customers[who]
    cell = m.cells[own.cell]
    station, rank = m.stations[cell.station], float(own.serial)
    if station.discipline == at.LIFO:
        rank = -rank
    elif station.discipline == at.RANDOM:  # a race of exponential times, which have no memory, is fair to all
        rank = station.race - math.log(1 - uniform(m, station.wear))
    push(m.heaps, m.places, cell.line, 2 * who, own.serial - _HEAD_OF_LINE if own.wait >= 0 else rank)
    shift(m, cell.account, at.QUEUED, 1.0)
    if own.wait >= 0:
        shift(m, cell.account, at.INTERRUPTED, 1.0)
    if own.patience >= 0 and (own.wait < 0 or station.discipline != at.PREEMPTIVE):
        set_timer(m, cell.patience, 2 * who + 1, own.patience)


@step
def _leave_line(m: Machine, who: int) -> None:
    own = m.customers[who]
    remove(m.heaps, m.places, 2 * who)
    shift(m, m.cells[own.cell].account, at.QUEUED, -1.0)
    if own.wait >= 0:
        shift(m, m.cells[own.cell].account, at.INTERRUPTED, -1.0)


@step
def give_up(m: Machine, who: int) -> None:
    _leave_line(m, who)
    m.customers[who].served = 0
    then(m, at.DEPART, who)


@step
def dispatch(m: Machine, index: int) -> None:
    """An idle server takes the first in rank among its classes, or under priority the first class with anybody."""
    if not has_free_server(m, index):
        return
    pool, first, chosen = m.pools[index], -1, -1
    station = m.stations[pool.station]
    apart = _CLASSES_APART[min(station.discipline, at.PROCESSOR_SHARING)]
    for skill in range(pool.first, pool.last):
        head = m.heaps[m.cells[m.skills[skill].cell].line].root
        if head >= 0 and (first < 0 or m.places[head].key + (skill - chosen) * apart < m.places[first].key):
            first, chosen = head, skill
    if first < 0:
        _summon(m, index)
        return
    who = first >> 1
    station.race = max(station.race, m.places[first].key)
    _leave_line(m, who)
    if m.places[first + 1].heap >= 0:
        m.customers[who].patience = cancel_timer(m, first + 1)
    m.customers[who].skill = chosen
    if pool.taken + 1 < pool.servers or station.discipline == at.PROCESSOR_SHARING:
        then(m, at.DISPATCH, index)
    then(m, at.START, who)


@step
def _summon(m: Machine, index: int) -> None:
    """With unlimited arrivals a server that would be idle gets a new customer, of each such class in turn."""
    pool, chosen = m.pools[index], -1
    station = m.stations[pool.station]
    for skill in range(pool.first, pool.last):
        cell = m.skills[skill].cell
        if m.cells[cell].summoned:
            return
        if m.cells[cell].unlimited and (chosen < 0 or m.cells[cell].unlimited < m.cells[chosen].unlimited):
            chosen = cell
    if chosen < 0 or pool.taken >= pool.servers or level(m, station.account, at.PRESENT) >= station.capacity:
        return
    if station.blocked < 0 or m.heaps[station.blocked].root < 0:
        m.cells[chosen].summoned = 1
        m.cells[chosen].unlimited += 1
        who = new_customer(m, chosen)
        count_arrival(m, who)
        then(m, at.PROCEED, who)


@step
def start(m: Machine, who: int) -> None:
    own = m.customers[who]
    cell, pool = m.cells[own.cell], m.pools[m.skills[own.skill].pool]
    station = m.stations[cell.station]
    pool.taken += 1
    if own.wait < 0:
        own.wait = m.state[0].now - own.arrived
    if pool.idle >= 0:
        own.server = m.heaps[pool.idle].root >> 1
        remove(m.heaps, m.places, 2 * own.server)
        m.servers[own.server].customer = who
    if station.role == at.SERVES:
        then(m, at.WORK, who)
    elif station.role == at.FORKS:
        own.branches, own.found = int(m.choices[station.branches].bound), 0
        then(m, at.FORK, who)
    else:
        shift(m, cell.account, at.BUSY, 1.0)
        then(m, at.PROCEED, own.parent)


@step
def work(m: Machine, who: int) -> None:
    """A service starts or resumes."""
    own = m.customers[who]
    cell, skill = m.cells[own.cell], m.skills[own.skill]
    station = m.stations[cell.station]
    set_timer(m, cell.service, 2 * who, own.work / m.pools[skill.pool].speed)
    _count_busy(m, who, 1)
    if station.ranks:
        push(m.heaps, m.places, skill.serving, 2 * who + 1, -own.serial)
    if own.server >= 0 and not station.always:
        set_timer(m, station.wear, 2 * own.server + 1, m.servers[own.server].life)


@step
def pause(m: Machine, who: int) -> None:
    """A service ends or is interrupted. Timers that have just run out are in no heap."""
    own = m.customers[who]
    station = m.stations[m.cells[own.cell].station]
    if m.places[2 * who].heap >= 0:
        own.work = cancel_timer(m, 2 * who) * m.pools[m.skills[own.skill].pool].speed
    _count_busy(m, who, -1)
    if station.ranks:
        remove(m.heaps, m.places, 2 * who + 1)
    if own.server >= 0 and not station.always and m.places[2 * own.server + 1].heap >= 0:
        m.servers[own.server].life = cancel_timer(m, 2 * own.server + 1)


@step
def _count_busy(m: Machine, who: int, change: int) -> None:
    own = m.customers[who]
    cell = m.cells[own.cell]
    cell.serving += change
    m.stations[cell.station].serving += change
    if m.stations[cell.station].discipline != at.PROCESSOR_SHARING:
        shift(m, cell.account, at.BUSY, change)
        shift(m, m.skills[own.skill].account, at.BUSY, change)


@step
def interrupt(m: Machine, who: int) -> None:
    pause(m, who)
    _free_server(m, who)
    then(m, at.JOIN_LINE, who)


@step
def _free_server(m: Machine, who: int) -> None:
    own = m.customers[who]
    pool = m.pools[m.skills[own.skill].pool]
    if own.server >= 0:
        m.servers[own.server].customer = -1
    if own.server < 0 or not m.servers[own.server].down:
        pool.taken -= 1
        if own.server >= 0:
            push(m.heaps, m.places, pool.idle, 2 * own.server, m.state[0].serial)
    own.skill = own.server = -1


@step
def depart(m: Machine, who: int) -> None:
    """The agenda then has the freed server take somebody, the customer move on, and anybody blocked come in."""
    s, own = m.state[0], m.customers[who]
    cell = m.cells[own.cell]
    station = m.stations[cell.station]
    shift(m, cell.account, at.PRESENT, -1.0)
    if own.blocked:
        shift(m, cell.account, at.BLOCKED, -1.0)
    s.followed -= own.tag != m.control[0].spare
    record_visit(m, who, s.now - own.arrived)
    if own.served:
        own.retrying = 0
        tally(m, s.slot, cell.account, at.SERVED, 1.0)
        if m.skills[own.skill].account >= 0:
            tally(m, s.slot, m.skills[own.skill].account, at.SERVED, 1.0)
    else:
        tally(m, own.tag, cell.account, at.ABANDONED, 1.0)
    if _keeps_spells(m):
        _close_spells(m, cell.station, own.served)
    if station.blocked >= 0:
        then(m, at.UNBLOCK, cell.station)
    if station.role != at.IS_HELD:
        then(m, at.LOSE if not own.served else at.PROCEED if own.target >= 0 or own.holds else at.EXIT, who)
    if station.varies:
        then(m, at.RETUNE, cell.station)
    if own.skill >= 0:
        if level(m, station.account, at.QUEUED) or station.summons:
            then(m, at.DISPATCH, m.skills[own.skill].pool)
        _free_server(m, who)
    own.cell, own.blocked = -1, 0
    if station.role == at.IS_HELD:
        vacate(m, who)


@step
def record_visit(m: Machine, who: int, stay: float) -> None:
    own = m.customers[who]
    cell = m.cells[own.cell]
    tally(m, own.tag, cell.account, at.LEFT, 1.0)
    tally(m, own.tag, cell.account, at.STAYED, stay)
    wait, started = (own.wait, 1.0) if own.wait >= 0 else (stay, 0.0)
    found, left = float(own.found), float(level(m, m.stations[cell.station].account, at.PRESENT))
    log(m, cell.account, (wait, stay, started, float(own.tag), float(own.served), found, left, own.service))


@step
def _keeps_spells(m: Machine) -> bool:
    """Only a detailed run's logs, and the end of a passage, tell of them."""
    return bool(m.control[0].detailed or m.control[0].stops)


@step
def _open_spells(m: Machine, index: int, found: int) -> None:
    station, now = m.stations[index], m.state[0].now
    if not found:
        if m.control[0].detailed and station.peak:
            cycle = (
                station.emptied - station.opened,
                float(station.served),
                float(station.peak),
                now - station.emptied,
            )
            log(m, len(m.accounts) + 3 * index + at.BUSY_CYCLES, cycle)
        station.opened, station.served, station.peak = now, 0, 0
    if found + 1 == station.servers:
        station.filled = now
    station.peak = max(station.peak, found + 1)


@step
def _close_spells(m: Machine, index: int, served: int) -> None:
    station, now = m.stations[index], m.state[0].now
    station.served += served
    station.emptied = now  # read only once nobody is left
    if m.control[0].detailed:
        if level(m, station.account, at.PRESENT) + 1 == station.servers:
            log(m, len(m.accounts) + 3 * index + at.FULL_PERIODS, (now - station.filled,))
        if served:
            log(m, len(m.accounts) + 3 * index + at.DEPARTURE_GAPS, (now - station.departed,))
            station.departed = now


@step
def fail(m: Machine, index: int) -> None:
    """Its customer stays with it."""
    server = m.servers[index]
    pool = m.pools[server.pool]
    station = m.stations[pool.station]
    _set_down(m, index, 1)
    if server.customer < 0 and pool.idle >= 0:
        remove(m.heaps, m.places, 2 * index)
        pool.taken += 1
    elif server.customer >= 0 and not m.customers[server.customer].blocked:
        pause(m, server.customer)
    set_timer(m, station.repair, 2 * index + 1, draw(m, station.repair))


@step
def mend(m: Machine, index: int) -> None:
    server = m.servers[index]
    pool = m.pools[server.pool]
    station = m.stations[pool.station]
    _set_down(m, index, 0)
    server.life = draw(m, station.wear)
    if station.always or pool.idle < 0:
        set_timer(m, station.wear, 2 * index + 1, server.life)
    if server.customer < 0 and pool.idle >= 0:
        push(m.heaps, m.places, pool.idle, 2 * index, m.state[0].serial)
        pool.taken -= 1
        if station.blocked >= 0:
            then(m, at.UNBLOCK, pool.station)
        then(m, at.DISPATCH, server.pool)
    elif server.customer >= 0 and not m.customers[server.customer].blocked:
        then(m, at.WORK, server.customer)


@step
def _set_down(m: Machine, index: int, down: int) -> None:
    server = m.servers[index]
    station = m.pools[server.pool].station
    shift(m, m.stations[station].account, at.DOWN, down - server.down)
    shift(m, m.pools[server.pool].account, at.DOWN, down - server.down)
    server.down = down
    if m.stations[station].varies:
        then(m, at.RETUNE, station)


@step
def restaff(m: Machine, index: int) -> None:
    """When servers go off duty, the latest arrivals among those in service return to the line."""
    pool, latest = m.pools[index], -1
    if pool.taken > pool.servers and m.stations[pool.station].ranks:
        for skill in range(pool.first, pool.last):
            last = m.heaps[m.skills[skill].serving].root
            if last >= 0 and (latest < 0 or m.places[last].key < m.places[latest].key):
                latest = last
    if latest >= 0:
        then(m, at.RESTAFF, index)
        then(m, at.INTERRUPT, latest >> 1)
    else:
        then(m, at.DISPATCH, index)


@step
def retune(m: Machine, index: int) -> None:
    """Sets the speed of service where it depends on the state. Shared servers divide what is up and not blocked."""
    station, classes, share = m.stations[index], m.state[0].classes, 1.0
    is_shared = station.discipline == at.PROCESSOR_SHARING
    if is_shared:
        up = station.servers - level(m, station.account, at.DOWN)
        working = min(max(up - level(m, station.account, at.BLOCKED), 0.0), station.serving)
        share = working / max(station.serving, 1)
        if m.heaps[station.wear].stream >= 0 and not station.always:
            set_speed(m, station.wear, m.heaps[station.wear].rate * working / max(up, 1))
    for place in range(index * classes, (index + 1) * classes):
        cell = m.cells[place]
        speed = m.heaps[cell.service].rate * share
        if cell.speeds >= 0 and cell.serving:
            speed *= m.tables[cell.speeds, level(m, station.account, at.PRESENT)]
            if not 0 <= speed <= 1e300:
                m.control[0].missed = at.BAD_RATE
        set_speed(m, cell.service, speed)
        if is_shared:
            shift(m, cell.account, at.BUSY, cell.serving * share - m.gauges[cell.account * at.GAUGES + at.BUSY].value)
