"""The event loop for any single queue."""

import math

from . import layout as at
from .customers import (
    arrive,
    call_next,
    draw,
    has_free_server,
    interrupt_below,
    join_line,
    leave,
    set_timer,
    start_service,
)
from .heap import remove
from .jit import kernel, step
from .layout import Machine


@kernel
def advance(m: Machine) -> int:
    """Runs until there is a reason to return, and can be called again to go on."""
    s, classes = m.state[0], len(m.groups)
    while not s.care and s.present < s.limit:
        s.steps += 1
        starting = renewing = -1  # the customer whose service starts, and the class that needs a new arrival timer
        if m.heaps[-1].count and has_free_server(m):
            starting = call_next(m)
        elif s.pending:
            if s.quota == 0:
                return at.QUOTA_MET
            s.quota -= 1
            s.pending -= 1
            who = arrive(m, s.pending_group)
            if who >= 0:
                starting = _place(m, who)
            elif s.thinking:
                renewing = 0
        elif m.stops[s.present]:
            return at.STOPPED
        else:
            heap, delay = _next_timer(m)
            left = s.horizon - s.elapsed
            if heap < 0 and left == math.inf:
                return at.STANDSTILL
            _pass_time(m, min(delay, max(left, 0.0)))
            if delay > left + s.tolerance:
                return at.AT_HORIZON
            who = remove(m.heaps[heap], m.slots[heap], 0)
            if heap <= classes:
                leave(m, who, heap < classes)
                renewing = 0 if s.thinking else -1
            else:
                _announce(m, heap - classes - 1)
                renewing = -1 if s.thinking else heap - classes - 1
        if starting >= 0:
            start_service(m, starting)
        if renewing >= 0:
            set_timer(m, classes + 1 + renewing, draw(m, renewing, at.GAP), 0)
    return at.NEEDS_CARE


@step
def _place(m: Machine, who: int) -> int:
    """Returns the newcomer if a server is to be had, and otherwise -1."""
    if has_free_server(m):
        return who
    group, waiting = m.people[who].group, -1
    if m.state[0].discipline == at.PREEMPTIVE:
        waiting = interrupt_below(m, group)
    m.totals[group, at.DELAYED] += waiting < 0
    join_line(m, who if waiting < 0 else waiting)
    return -1 if waiting < 0 else who


@step
def _speed(m: Machine, heap: int) -> float:
    group = heap - len(m.groups) - 1
    if group >= 0 and m.groups[group].modulated:
        return m.switches[group, m.groups[group].phase, 0]
    return m.speeds[m.state[0].present, heap]


@step
def _next_timer(m: Machine) -> tuple[int, float]:
    """The heap whose timer is due first, or -1, and the time until then."""
    first, least, tolerance = -1, math.inf, m.state[0].tolerance
    for heap in range(len(m.heaps) - 1):
        speed = _speed(m, heap)
        if m.heaps[heap].count and speed > 0:
            delay = (m.slots[heap, 0].key - m.heaps[heap].clock) / speed
            if delay < least - tolerance:
                first, least = heap, delay
    return first, least if least > tolerance else 0.0


@step
def _pass_time(m: Machine, time: float) -> None:
    s, classes = m.state[0], len(m.groups)
    for heap in range(len(m.heaps) - 1):
        m.heaps[heap].clock += time * _speed(m, heap)
    share = s.servers / s.serving if s.serving > s.servers else 1.0
    for group in range(classes):
        present, serving = m.groups[group].present, m.heaps[group].count
        m.totals[group, at.BUSY] += time * serving * share
        m.totals[group, at.UNSTARTED] += time * m.groups[group].unstarted
        m.seen[group, at.SEEN_PRESENT, present] += time
        m.seen[group, at.SEEN_QUEUED, present - serving] += time
    m.seen[classes, at.SEEN_PRESENT, s.present] += time
    m.seen[classes, at.SEEN_QUEUED, s.present - s.serving] += time
    s.now += time
    s.elapsed += time
    s.area += time * s.present
    s.spell += time
    s.departure_gap += time
    s.full_spell += time * (s.present >= s.servers)


@step
def _announce(m: Machine, group: int) -> None:
    """An arrival timer has fired: a batch is at the door, unless it was the background phase that changed."""
    s, source = m.state[0], m.groups[group]
    if source.modulated:
        chance = draw(m, group, at.SWITCH)
        for phase in range(m.switches.shape[1]):
            if chance < m.switches[group, source.phase, 1 + phase]:
                source.phase = phase
                return
    s.pending = int(draw(m, group, at.SIZE)) if source.batched else 1
    s.pending_group = group
