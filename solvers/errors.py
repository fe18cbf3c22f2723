"""Why a solver gives no answer. Each message is a clause for a user; the compiler adds the place."""


class SolverError(Exception):
    pass


class Unavailable(SolverError):
    """This method cannot answer, though another may."""


class TooLarge(Unavailable):
    def __init__(self, states: float, limit: float, at_least: bool = False) -> None:
        count = f"{states:,.0f}" if states < 1e15 else f"{min(states, 1e300):.2g}"
        needs = f"it needs {'more than ' if at_least else ''}{count} states"
        super().__init__(
            f"{needs}, which is the limit"
            if at_least and states == limit
            else f"{needs}, and the limit is {limit:,.0f}"
        )


class NotConverged(Unavailable):
    """A computation did not reach the accuracy that its label would claim."""


class InvalidModel(SolverError):
    """The model itself is wrong. `field` is the path of keys to the part at fault, as far as it is known."""

    def __init__(self, message: str, *field: str | int) -> None:
        super().__init__(message)
        self.field = field


class Deadlock(SolverError):
    """Customers at these stations wait for one another for ever."""

    def __init__(self, stations: tuple[str, ...]) -> None:
        super().__init__(f"it ends in a deadlock at {' and '.join(stations)}")
        self.stations = stations
