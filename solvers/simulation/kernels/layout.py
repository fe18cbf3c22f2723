"""The records of a running operation, shared by the compiled loop and the Python that feeds it.

Every pending event is a timer in the heap of a clock. Timers are set in units of their law's mean, and a clock runs at
the law's rate, times whatever the state does to it. One mechanism thus covers rates that use n, processor sharing and
laws that change from one row of a schedule to the next. Waiting lines are heaps too, keyed by rank.

Customers, servers and sources' timers are all entities. Entity i has two places, 2i and 2i + 1, so that it can stand
in a line while its patience runs. Servers have records only where they fail; elsewhere a pool just counts them.
"""

from typing import NamedTuple

import numpy as np

from ...estimate import Array

# Why the loop returns.
NEEDS_CARE, QUOTA_MET, STANDSTILL, BAD_RATE, UNKNOWN_STATE, FINISHED = range(6)
# The steps that clocks set off. Those that are due together happen in this order, so departures come first.
FINISH, MEND, FAIL, GIVE_UP, MOVE, RETRY, ANNOUNCE = range(7)
# The steps that follow from them in no time.
ARRIVE, ARM, PLACE, PROCEED, ENTER, START, WORK, FORK, ROUTE, DEPART, LOSE, EXIT = range(7, 19)
DISPATCH, UNBLOCK, INTERRUPT, JOIN_LINE, RESTAFF, RETUNE, NEXT_PERIOD = range(19, 26)

DISCIPLINES = ("fifo", "priority", "preemptive", "processor_sharing", "lifo", "random")
FIFO, PRIORITY, PREEMPTIVE, PROCESSOR_SHARING, LIFO, RANDOM = range(6)
SERVES, FORKS, IS_HELD = range(3)  # what a station does

# An account is kept for each cell, station, class and pool. Its gauges are integrated over time, into the totals of
# the same numbers. The totals after them count customers or add up their times.
PRESENT, QUEUED, INTERRUPTED, BUSY, BLOCKED, DOWN, IN_ORBIT = range(7)
GAUGES = 7
TRIED, RETRIED, ENTERED, DELAYED, SERVED, ABANDONED, NEVER_SERVED, LEFT, STAYED = range(7, 16)
TOTALS = 16
ON_ARRIVAL = 2  # the histogram after those of PRESENT and QUEUED

# The columns of an account's log of customers, and of a station's three logs of spells.
CUSTOMER_COLUMNS = ("wait", "sojourn", "started", "tag", "served", "n_on_arrival", "n_on_departure", "service")
SPELL_COLUMNS = (("busy_period", "busy_served", "busy_peak", "idle_period"), ("full_period",), ("interdeparture",))
BUSY_CYCLES, FULL_PERIODS, DEPARTURE_GAPS = range(3)
# A snapshot begins with these, and goes on with the watched variables. In a long run its time is its weight.
SNAPSHOT_TIME, SNAPSHOT_STOPPED, SNAPSHOT_SERVED, SNAPSHOT_PEAK, SNAPSHOT_HEAD = range(5)
WORKLOAD = GAUGES  # may be watched like a gauge


def _record(whole: str, real: str = "") -> np.dtype:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# In a whole field, -1 stands for none.
PLACE_IN_HEAP = _record("heap child next previous", "key")
CUSTOMER = _record(
    # `cell` is where they stand and `target` where they are bound. A branch or a resource's ticket has a `parent`.
    # `holds` and `inherited` have a bit for each resource. `tag` and `entry_tag` are the slots of their totals.
    "cell target kind source parent ticket holds inherited skill server serial tag entry_tag branches found"
    " inside placed retrying served failed blocked",
    # `wait` is negative until service starts. `work` and `patience` are what is left when no timer holds them.
    "born arrived wait work service patience",
)
SERVER = _record("pool customer down", "life")
HEAP = _record("root last step stream leaf", "rate speed value changed")
CELL = _record(
    "station kind account service patience orbit line skill routes speeds joining source serving unlimited summoned",
    "retry cycle",
)
SKILL = _record("pool cell account serving next")  # a pool's for one class; `next` is the cell's next one
POOL = _record("station account first last idle taken", "servers speed")
STATION = _record(
    "role discipline account needs branches blocked wear repair always varies ranks summons serving served peak",
    "capacity room servers race emptied opened filled departed",
)
SOURCE = _record("clock entry sizes speeds watched switches phases phase thinkers away pending cell", "population")
GAUGE = _record("", "value changed area")  # the area under it since the books were last closed
ACCOUNT = _record("parent")
CHOICE = _record("outcome", "bound")  # an entry of a list of cumulative probabilities
STARTER = _record("cells count")
STATE = _record(  # of one replication
    "classes clocks nodes first_class mover varying opening period slot used vacant present followed serial depth"
    " fired",
    "now origin horizon tolerance far",
)
CONTROL = _record(  # of the whole run
    "quota care episode episodes batches spare running detailed watching stops snapshot_gap countdown snapshots missed"
)


class Machine(NamedTuple):
    words: Array  # the memory of the arrays down to `winners`, so that a replication can start from a copy
    state: Array
    heaps: Array  # the clocks first
    cells: Array
    skills: Array
    pools: Array
    stations: Array
    sources: Array
    servers: Array
    starters: Array
    gauges: Array  # [account * GAUGES + gauge]
    due: Array  # by clock
    winners: Array  # a tournament tree over the clocks in use, with the one that is due first at its root
    pristine: Array
    patched: Array  # the words that differ between periods
    patches: Array  # [period, word]
    durations: Array  # by period
    control: Array
    accounts: Array
    choices: Array
    tables: Array  # [table, n]
    customers: Array
    places: Array
    agenda: Array  # a stack of steps and their subjects, on an entry that is no step
    draws: Array  # [stream, position]
    cursors: Array
    seeds: Array  # of uniform numbers, by clock
    totals: Array  # [slot, account, total]
    seen: Array  # [account, histogram, n]
    logs: Array  # [log, position, column]: the accounts', then three for each station
    logged: Array
    watched: Array  # [variable]: an account and a gauge
    snapshots: Array
    verdicts: Array  # a cache, by the watched state's hash: whether a passage ends there
