"""The methods for a single queue, best first."""

from . import birth_death, dynamics, general, phase_type, simulation

QUEUE_METHODS = (
    *birth_death.METHODS,
    *phase_type.METHODS,
    *general.METHODS,
    *dynamics.METHODS,
    *simulation.METHODS,
)
