"""What happens to one customer: arriving, waiting, starting service and leaving."""

from . import layout as at
from .heap import push, remove
from .jit import step
from .layout import Machine

_CLASS_RANK = 2.0**40  # more than any serial number
_HEAD_RANK = 2.0**52


@step
def draw(m: Machine, group: int, purpose: int) -> float:
    """No event takes more than one number from a stream, so Python can refill it in time."""
    stream = group * at.STREAMS + purpose
    m.cursors[stream] += 1
    if m.cursors[stream] == m.draws.shape[1]:
        m.state[0].care = 1
    return m.draws[stream, m.cursors[stream] - 1]


@step
def log(m: Machine, which: int, first: float, second: float, third: float, fourth: float) -> None:
    place = m.logged[which]
    m.logs[which, 0, place], m.logs[which, 1, place] = first, second
    m.logs[which, 2, place], m.logs[which, 3, place] = third, fourth
    m.logged[which] += 1
    if place + 1 == m.logs.shape[2]:
        m.state[0].care = 1


@step
def set_timer(m: Machine, heap: int, length: float, item: int) -> None:
    if m.heaps[heap].count == 0:
        m.heaps[heap].clock = 0.0
    push(m.heaps[heap], m.slots[heap], m.heaps[heap].clock + length, item)


@step
def arrive(m: Machine, group: int) -> int:
    """Returns the customer, or -1 for one who does not enter. Both draw numbers, to keep designs in step."""
    s, classes = m.state[0], len(m.groups)
    m.totals[group, at.TRIED] += 1
    m.seen[group, at.SEEN_ON_ARRIVAL, m.groups[group].present] += 1
    m.seen[classes, at.SEEN_ON_ARRIVAL, s.present] += 1
    who = m.vacant[s.present]
    person = m.people[who]
    person.work = draw(m, group, at.WORK)
    person.patience = draw(m, group, at.PATIENCE) if s.impatient else -1.0
    if (draw(m, group, at.JOIN) if s.balking else 0.0) >= m.joining[s.present]:
        return -1
    if s.present == 0:
        log(m, at.IDLE_PERIODS, s.spell, 0.0, 0.0, 0.0)
        s.now = s.spell = 0.0
    s.serial += 1
    person.group, person.serial, person.tag, person.arrived, person.wait = group, s.serial, s.tag, s.now, -1.0
    m.totals[group, at.ENTERED] += 1
    count_in(m, who)
    return who


@step
def count_in(m: Machine, who: int) -> None:
    s, person = m.state[0], m.people[who]
    s.present += 1
    s.peak = max(s.peak, s.present)
    m.groups[person.group].present += 1
    m.groups[person.group].unstarted += person.wait < 0


@step
def has_free_server(m: Machine) -> bool:
    return m.state[0].serving < m.state[0].servers or m.state[0].discipline == at.PROCESSOR_SHARING


@step
def interrupt_below(m: Machine, group: int) -> int:
    """Takes the latest arrival of the lowest class below `group` off its server. Returns -1 if there is none."""
    for lower in range(len(m.groups) - 1, group, -1):
        heap, slots = m.heaps[lower], m.slots[lower]
        if heap.count:
            latest = 0
            for place in range(heap.count):
                if m.people[slots[place].item].serial >= m.people[slots[latest].item].serial:
                    latest = place
            m.people[slots[latest].item].work = slots[latest].key - heap.clock
            m.state[0].serving -= 1
            return remove(heap, slots, latest)
    return -1


@step
def join_line(m: Machine, who: int) -> None:
    """One whose service was interrupted goes to the head, of its class if classes preempt."""
    s, person, classes = m.state[0], m.people[who], len(m.groups)
    rank = float(-person.serial if s.discipline == at.LIFO else person.serial)
    if s.discipline == at.PRIORITY or s.discipline == at.PREEMPTIVE:
        rank += person.group * _CLASS_RANK
    if person.wait >= 0 and s.discipline != at.PREEMPTIVE:
        rank -= _HEAD_RANK
    push(m.heaps[-1], m.slots[-1], rank, who)
    if _may_give_up(m, who):
        set_timer(m, classes, person.patience, who)


@step
def call_next(m: Machine) -> int:
    s, line, classes = m.state[0], m.slots[-1], len(m.groups)
    place = 0
    if s.discipline == at.RANDOM and line[0].key > 0:
        place = int(draw(m, 0, at.ORDER) * m.heaps[-1].count)
    who = remove(m.heaps[-1], line, place)
    if _may_give_up(m, who):
        timer = m.slots[classes, who].place
        m.people[who].patience = max(m.slots[classes, timer].key - m.heaps[classes].clock, 0.0)
        remove(m.heaps[classes], m.slots[classes], timer)
    return who


@step
def _may_give_up(m: Machine, who: int) -> bool:
    """One who was preempted stays. One whose server went off duty has what patience was left."""
    return m.state[0].impatient != 0 and (m.people[who].wait < 0 or m.state[0].discipline != at.PREEMPTIVE)


@step
def start_service(m: Machine, who: int) -> None:
    s, person = m.state[0], m.people[who]
    if person.wait < 0:
        person.wait = s.now - person.arrived
        m.groups[person.group].unstarted -= 1
    s.serving += 1
    set_timer(m, person.group, person.work, who)


@step
def leave(m: Machine, who: int, served: bool) -> None:
    s, person = m.state[0], m.people[who]
    stay = s.now - person.arrived
    if served:
        s.serving -= 1
        s.served += 1
        log(m, at.DEPARTURE_GAPS, s.departure_gap, 0.0, 0.0, 0.0)
        s.departure_gap = 0.0
    else:
        remove(m.heaps[-1], m.slots[-1], m.slots[-1, who].place)
        m.groups[person.group].unstarted -= person.wait < 0
    m.totals[person.group, at.SERVED if served else at.ABANDONED] += 1
    m.totals[person.group, at.STAYED] += stay
    wait, started = (person.wait, 1.0) if person.wait >= 0 else (stay, 0.0)
    log(m, at.CUSTOMERS + person.group, wait, stay, started, float(person.tag))
    m.groups[person.group].present -= 1
    s.present -= 1
    m.vacant[s.present] = who
    if s.present + 1 == s.servers:
        log(m, at.FULL_PERIODS, s.full_spell, 0.0, 0.0, 0.0)
        s.full_spell = 0.0
    if s.present == 0:
        log(m, at.BUSY_PERIODS, s.spell, float(s.served), float(s.peak), 0.0)
        s.spell = 0.0
        if not s.running:
            s.served = s.peak = 0
