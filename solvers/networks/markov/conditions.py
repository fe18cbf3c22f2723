"""When a network is a Markov chain."""

from ...laws.base import Law
from ..model import Network

_MOST_PHASES = 50
_LARGEST_BATCH = 50


def lacks_generator(network: Network) -> str | None:
    """None if every time is a sum of a few exponential phases, else what stands in the way."""
    laws = [(f"service at {station.name}", station.service) for station in network.visited if station.servers]
    for what, law in [*laws, *(("the time between arrivals", source.arrival) for source in network.sources)]:
        if isinstance(law, Law) and not 0 < (law.phase_count or 0) <= _MOST_PHASES:
            return f"{what} is not made of up to {_MOST_PHASES} exponential phases"
    if any(size > _LARGEST_BATCH for source in network.sources for size, _ in source.batch or ()):
        return f"a batch has more than {_LARGEST_BATCH} customers"
    return None
