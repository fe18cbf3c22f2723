"""When a network has product form (Jackson; Gordon and Newell; Baskett, Chandy, Muntz and Palacios)."""

import math

from ...laws.base import StateDependent
from ...laws.families import Exponential
from ..model import Network


def lacks_product_form(network: Network) -> str | None:
    """None if it has it, else what stands in the way."""
    if network.is_idle or network.is_jammed:
        return None
    for source in network.sources:
        if source.batch or not isinstance(source.arrival, Exponential):
            return "arrivals are not Poisson at a steady rate"
    for station in network.visited:
        has_queue = 0 < station.places < min(station.capacity, network.population)
        if has_queue and not isinstance(station.service, Exponential | StateDependent) and station.service.mean:
            return f"customers queue at {station.name} for a service that is not exponential"
        # Those who leave the rest of the network are a Poisson stream, so a last station may turn them away.
        if not network.is_closed and station.capacity < math.inf and network.routing[network.index[station.name]].any():
            return f"{station.name} loses customers who would have gone on"
    return None
