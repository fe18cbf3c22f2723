"""A network of one class, by simulation. Nothing is run until it is asked for, unless stability is in doubt."""

import math

import numpy as np

from ... import limits
from ...messages import Mention, Notice
from ..errors import Unavailable
from ..estimate import Array, Estimate
from ..networks.model import Network
from ..networks.product_form.conditions import lacks_product_form
from ..networks.solution import ASSUMED_ROUTES
from ..networks.stability import instability
from ..networks.start import fill, starting_counts
from ..networks.station import EMPTY, StationLaw
from ..solution import RunSettings, Subject
from ..variables.base import RandomVariable
from ..variables.function import Start
from .blueprint import Opening
from .kernels import layout as at
from .operation import OperationOutlook
from .solution import Simulation

_MOST_VISITS = 100_000  # of one customer


class NetworkOutlook(OperationOutlook):
    """It can start from a condition, and knows where a closed network's customers gather."""

    def __init__(self, network: Network) -> None:
        super().__init__(network.operation)
        self.network = network

    def wandering_loads(self) -> Array:
        network = self.network
        loads = network.loads(network.visits * (1.0 if network.is_closed else network.demand))
        if network.is_closed:
            # The bottleneck holds whoever is not elsewhere, so it changes only as slowly as the others do.
            loads[loads == math.inf] = 0.0
            loads /= loads.max() or 1.0
            loads[np.argmax(loads)] = 0.0
        return loads

    def opening(self, start: Start) -> Opening:
        return _placed(starting_counts(self.network, start))

    @property
    def steady_opening(self) -> Opening:
        """Most of a large population ends up at the bottleneck."""
        network, counts = self.network, np.zeros(len(self.network.stations), dtype=int)
        if network.is_closed:
            fullest = network.index.get(network.bottleneck(network.visits) or "", self.operation.circuits[0].reference)
            counts = fill(network, counts, counts == 0, int(network.population), fullest)
        return _placed(counts)


class SimulatedNetwork(Simulation):
    def __init__(self, network: Network, run_settings: RunSettings) -> None:
        super().__init__(NetworkOutlook(network), run_settings)
        self.network, visits = network, max(float(network.visits.sum()), 1.0)
        if visits > _MOST_VISITS or visits * (run_settings.customers or 0) > 10 * limits.SIMULATED_CUSTOMERS:
            raise Unavailable(f"each customer makes {visits:,.0f} visits, which is too many to follow")
        if network.is_closed and network.population * len(network.stations) > limits.STATES // 2:
            raise Unavailable(f"it would have to hold {network.population:,.0f} customers at once")
        self.notices += [ASSUMED_ROUTES] if network.routes is None and lacks_product_form(network) else []
        self.bottleneck = network.bottleneck(network.visits)
        if found := instability(network, self._inflows):
            self.overload, self.bottleneck = found.overload, found.overload.station
            self.notices += found.notes

    def measure(self, name: str) -> Estimate:
        part, _, measure = name.rpartition(".")
        network = self.network
        if name == "mean_in_system" and network.is_closed:
            return Estimate(network.population)
        if part and measure == "visits" and (network.is_closed or not network.visits[network.index[part]]):
            return Estimate(float(network.visits[network.index[part]]))
        if unvisited := self._unvisited(part):
            return Estimate(unvisited.measures[measure])
        found, totals = super().measure(name), self.long_run().totals[: len(network.stations)].sum(axis=2)
        if (totals[:, at.TRIED] > totals[:, at.ENTERED]).any() or any(source.varies for source in network.sources):
            self.bottleneck = network.bottleneck(totals[:, at.SERVED if network.is_closed else at.TRIED])
        return found

    def variable(self, subject: Subject) -> RandomVariable:
        part, _, name = subject.names[0].rpartition(".")
        is_in_time = subject.at is not None or subject.until is not None
        if self.network.routes is None and (is_in_time or subject.names == ("sojourn",)):
            self.notices.append(ASSUMED_ROUTES)
        if not is_in_time and len(subject.names) == 1 and (unvisited := self._unvisited(part)):
            return unvisited.variable(name)
        return super().variable(subject)

    def service_level(self, within: float, part: str | None = None) -> Estimate:
        return Estimate(1.0) if self._unvisited(part or "") else super().service_level(within, part)

    def _unvisited(self, part: str) -> StationLaw | None:
        if not part or self.network.visits[self.network.index[part]]:
            return None
        return StationLaw(self.network.stations[self.network.index[part]], EMPTY)

    def _inflows(self, saturated: Network) -> Array:
        run = Simulation(NetworkOutlook(saturated), self.run_settings)
        flows = [run.measure(f"{station.name}.arrival_rate") for station in saturated.stations]
        for station, stand_in, flow in zip(self.network.stations, saturated.stations, flows, strict=True):
            if station is not stand_in and abs(flow.value - station.top_rate()) < (flow.half_width or 0.0):
                self.notices.append(
                    Notice(
                        "stability_in_doubt",
                        "Station {station} is so near full load that simulation cannot tell if it is stable.",
                        station=Mention("own", station.name),
                    )
                )
        return np.array([flow.value for flow in flows])


def _placed(counts: Array) -> Opening:
    return Opening([(np.eye(1, len(counts), cell)[0], int(counts[cell])) for cell in np.flatnonzero(counts).tolist()])
