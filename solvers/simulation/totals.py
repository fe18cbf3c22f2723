"""Each measure as a ratio of two totals, for long runs, schedules and replays alike."""

import numpy as np

from ..estimate import Array
from .kernels import layout as at

# These follow the event loop's own totals.
TIME, EMPTY_TIME, TURNED_AWAY, LOST, FIRST_TRIES, UNSTARTED = range(at.TOTALS, at.TOTALS + 6)
RATIOS = {
    "arrival_rate": (at.TRIED, TIME),
    "throughput": (at.SERVED, TIME),
    "loss_rate": (LOST, TIME),
    "mean_busy": (at.BUSY, TIME),
    "utilization": (at.BUSY, TIME),
    "mean_in_system": (at.PRESENT, TIME),
    "mean_in_queue": (at.QUEUED, TIME),
    "prob_empty": (EMPTY_TIME, TIME),
    "mean_wait": (UNSTARTED, at.ENTERED),
    "mean_sojourn": (at.PRESENT, at.ENTERED),
    "prob_wait": (at.DELAYED, at.ENTERED),
    "prob_blocked": (TURNED_AWAY, at.TRIED),
    "prob_abandon": (at.ABANDONED, at.TRIED),
    "mean_blocked": (at.BLOCKED, TIME),
    "mean_down": (at.DOWN, TIME),
    "retry_rate": (at.RETRIED, TIME),
    "mean_in_orbit": (at.IN_ORBIT, TIME),
    "prob_never_served": (at.NEVER_SERVED, FIRST_TRIES),
}


def completed(totals: Array, time: Array | float, empty_time: Array | float) -> Array:
    """All the totals, from the loop's along the last axis."""
    turned_away = totals[..., at.TRIED] - totals[..., at.ENTERED]
    lost, first_tries = turned_away + totals[..., at.ABANDONED], totals[..., at.TRIED] - totals[..., at.RETRIED]
    unstarted = np.maximum(totals[..., at.QUEUED] - totals[..., at.INTERRUPTED], 0.0)
    further = np.broadcast_arrays(time, empty_time, turned_away, lost, first_tries, unstarted)
    return np.concatenate([totals, np.stack(further, axis=-1)], axis=-1)
