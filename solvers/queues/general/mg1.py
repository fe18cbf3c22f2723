"""M/G/1 by the Pollaczek-Khinchine formula."""

from ...figure import Figure
from ...laws.base import Law
from ...solution import Solution
from ..model import overload_at


class PollaczekKhinchine(Solution):
    def __init__(self, arrival_rate: float, service: Law) -> None:
        load = arrival_rate * service.mean
        self.overload = overload_at(load, 1)
        wait = 0.0 if self.overload else load * service.mean * (1 + service.scv) / (2 * (1 - load))
        self._measures = {
            "arrival_rate": arrival_rate,
            "throughput": arrival_rate,
            "loss_rate": 0.0,
            "mean_busy": load,
            "utilization": load,
            "mean_in_system": arrival_rate * wait + load,
            "mean_in_queue": arrival_rate * wait,
            "prob_empty": 1 - load,
            "mean_wait": wait,
            "mean_sojourn": wait + service.mean,
            "prob_wait": load,
            "prob_blocked": 0.0,
            "prob_abandon": 0.0,
        }

    def measure(self, name: str) -> Figure:
        return Figure(self._measures[name]) if name in self._measures else super().measure(name)
