"""The methods for a network of queues, best first."""

from ...solvers.networks.model import Network
from ...solvers.networks.product_form.conditions import lacks_product_form
from ...solvers.solution import Effort, Solution
from .method import Method


def _open(network: Network, _: Effort) -> Solution:
    from ...solvers.networks.product_form.open import OpenProductForm

    return OpenProductForm(network)


def _closed(network: Network, _: Effort) -> Solution:
    from ...solvers.networks.product_form.closed import ClosedProductForm

    return ClosedProductForm(network)


NETWORK_METHODS: tuple[Method[Network], ...] = (
    Method(
        "Jackson's product form",
        "closed_form",
        "Arrivals are Poisson, and service is exponential wherever customers queue for it, so in the long run each"
        " station behaves like a queue on its own.",
        lambda network: "the network is closed" if network.is_closed else lacks_product_form(network),
        _open,
    ),
    Method(
        "Gordon and Newell's product form",
        "closed_form",
        "Service is exponential wherever customers queue for it, so each state's probability is a product of one"
        " factor for each station.",
        lambda network: lacks_product_form(network) if network.is_closed else "the network is open",
        _closed,
    ),
)
