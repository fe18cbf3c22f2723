"""Every built-in measure and random variable, declared once for the schema, terminal, report and docs.

In labels and definitions, {customer}, {customers}, {server} and {servers} stand for a scenario's own words.
"""

from enum import Enum
from typing import NamedTuple

from ..messages import Message


class Kind(Enum):
    """What a number stands for, which settles its dimension and how it is shown."""

    NUMBER = "number"
    SHARE = "share"
    TIME = "time"
    RATE = "rate"
    COST = "cost"

    @property
    def time_power(self) -> int:
        return {Kind.TIME: 1, Kind.RATE: -1, Kind.COST: -1}.get(self, 0)


class Measure(NamedTuple):
    name: str
    kind: Kind
    better: int  # +1 if more is better, -1 if less is, 0 if that depends on who is asking
    label: str
    definition: str


class Variable(NamedTuple):
    name: str
    kind: Kind
    label: str
    definition: str
    long_run: bool = True  # False if it exists in an overloaded system too


_MEASURES = [
    Measure(
        "arrival_rate",
        Kind.RATE,
        0,
        Message("Arrival rate"),
        Message("{customers} that try to enter, per unit of time"),
    ),
    Measure("throughput", Kind.RATE, 1, Message("Throughput"), Message("services completed per unit of time")),
    Measure(
        "loss_rate",
        Kind.RATE,
        -1,
        Message("{customers} lost"),
        Message("{customers} that are turned away, decline to join or give up, per unit of time"),
    ),
    Measure(
        "mean_busy",
        Kind.NUMBER,
        0,
        Message("Busy {servers}"),
        Message("the number of {servers} at work, averaged over time"),
    ),
    Measure(
        "utilization",
        Kind.SHARE,
        0,
        Message("Utilisation"),
        Message("the share of their time that {servers} are at work"),
    ),
    Measure(
        "mean_in_system",
        Kind.NUMBER,
        -1,
        Message("Mean number present"),
        Message("{customers} waiting or in service, averaged over time"),
    ),
    Measure(
        "mean_in_queue",
        Kind.NUMBER,
        -1,
        Message("Mean number waiting"),
        Message("{customers} in the queue, averaged over time"),
    ),
    Measure(
        "prob_empty",
        Kind.SHARE,
        0,
        Message("Share of time empty"),
        Message("the share of time with no {customer} present"),
    ),
    Measure(
        "mean_wait",
        Kind.TIME,
        -1,
        Message("Mean wait"),
        Message("the time until service starts or the {customer} gives up, averaged over all who enter"),
    ),
    Measure(
        "mean_sojourn",
        Kind.TIME,
        -1,
        Message("Mean time in system"),
        Message("the time from entering to leaving, averaged over all who enter"),
    ),
    Measure(
        "prob_wait",
        Kind.SHARE,
        -1,
        Message("Share who wait"),
        Message("the share of those who enter that are not served at once"),
    ),
    Measure(
        "prob_blocked",
        Kind.SHARE,
        -1,
        Message("Share turned away"),
        Message("the share of all who try that find no room or decline to join"),
    ),
    Measure(
        "prob_abandon",
        Kind.SHARE,
        -1,
        Message("Share who give up"),
        Message("the share of all who try that leave the queue unserved"),
    ),
    Measure(
        "visits",
        Kind.NUMBER,
        0,
        Message("Visits"),
        Message("visits to a station per {customer}, or per cycle in a closed network"),
    ),
    Measure("servers", Kind.NUMBER, 0, Message("{servers}"), Message("the number of {servers}")),
    Measure(
        "capacity", Kind.NUMBER, 0, Message("Capacity"), Message("the most {customers} that can be present at once")
    ),
    Measure("population", Kind.NUMBER, 0, Message("Population"), Message("the number of potential {customers}")),
    Measure(
        "relaxation_time",
        Kind.TIME,
        -1,
        Message("Time to settle"),
        Message("the time in which the distance from the steady state shrinks to about 37%: 1 over the spectral gap"),
    ),
    Measure(
        "total_cost", Kind.COST, -1, Message("Total cost"), Message("the sum of the scenario's costs, per unit of time")
    ),
    Measure(
        "rostered",
        Kind.NUMBER,
        -1,
        Message("{servers} to roster"),
        Message("{servers} to put on the roster so that enough remain after shrinkage"),
    ),
    Measure(
        "fractional_servers",
        Kind.NUMBER,
        -1,
        Message("{servers} needed, unrounded"),
        Message("the number of {servers}, interpolated, at which the binding target is just met"),
    ),
    Measure(
        "mean_blocked",
        Kind.NUMBER,
        -1,
        Message("Mean number held up"),
        Message(
            "{customers} that are done but keep their {server} because the next station is full, averaged over time"
        ),
    ),
    Measure(
        "mean_down",
        Kind.NUMBER,
        -1,
        Message("{servers} out of order"),
        Message("the number of {servers} under repair, averaged over time"),
    ),
    Measure(
        "retry_rate",
        Kind.RATE,
        -1,
        Message("Repeated tries"),
        Message("tries by {customers} that have tried before, per unit of time"),
    ),
    Measure(
        "mean_in_orbit",
        Kind.NUMBER,
        -1,
        Message("Mean number about to try again"),
        Message("{customers} between two tries, averaged over time"),
    ),
    Measure(
        "prob_never_served",
        Kind.SHARE,
        -1,
        Message("Share never served"),
        Message("the share of first tries that never lead to a service, however often they are repeated"),
    ),
]

_VARIABLES = [
    Variable("n", Kind.NUMBER, Message("number present"), Message("the number in the system at a random moment")),
    Variable("queued", Kind.NUMBER, Message("number waiting"), Message("the number in the queue at a random moment")),
    Variable(
        "n_on_arrival",
        Kind.NUMBER,
        Message("number found on arrival"),
        Message("the number found by a {customer} that tries to enter"),
    ),
    Variable(
        "wait",
        Kind.TIME,
        Message("wait"),
        Message("the time until a {customer} that enters starts service or gives up"),
    ),
    Variable(
        "sojourn", Kind.TIME, Message("time in system"), Message("the time until a {customer} that enters leaves")
    ),
    Variable("service", Kind.TIME, Message("service time"), Message("the service needed by a {customer} that enters")),
    Variable("served", Kind.SHARE, Message("served"), Message("the condition that a {customer} that enters is served")),
    Variable(
        "abandoned", Kind.SHARE, Message("gives up"), Message("the condition that a {customer} that enters gives up")
    ),
    Variable(
        "n_on_departure",
        Kind.NUMBER,
        Message("number left behind"),
        Message("the number left behind by a {customer} that has been served"),
    ),
    Variable(
        "workload",
        Kind.TIME,
        Message("unfinished work"),
        Message("the service that all who are present still need, at a random moment"),
    ),
    Variable(
        "interdeparture",
        Kind.TIME,
        Message("time between departures"),
        Message("the time between two completed services"),
    ),
    Variable("idle_period", Kind.TIME, Message("idle period"), Message("a spell with the system empty"), False),
    Variable(
        "busy_period",
        Kind.TIME,
        Message("busy period"),
        Message("the time from an arrival at an empty system until it is empty again"),
        False,
    ),
    Variable(
        "full_period",
        Kind.TIME,
        Message("spell with all {servers} busy"),
        Message("a spell with every {server} busy"),
        False,
    ),
    Variable(
        "busy_served",
        Kind.NUMBER,
        Message("number served in a busy period"),
        Message("the number of services completed in a busy period"),
        False,
    ),
    Variable(
        "busy_peak",
        Kind.NUMBER,
        Message("peak of a busy period"),
        Message("the most {customers} present in a busy period"),
        False,
    ),
    Variable(
        "time_to",
        Kind.TIME,
        Message("time until"),
        Message("the time until a condition on the state first holds"),
        False,
    ),
]

MEASURES = {measure.name: measure for measure in _MEASURES}
VARIABLES = {variable.name: variable for variable in _VARIABLES}

# What every queue, class and station reports.
QUEUE_MEASURES = tuple(MEASURES)[: tuple(MEASURES).index("visits")]
SIZES = ("servers", "capacity", "population")
RETRY_MEASURES = ("retry_rate", "mean_in_orbit", "prob_never_served")
POOL_MEASURES: tuple[str, ...] = ("mean_busy", "utilization", "throughput")
# The variables that one customer has, and those that one moment has.
CUSTOMER_VARIABLES = ("wait", "sojourn", "service", "served", "abandoned", "n_on_arrival", "n_on_departure")
STATE_VARIABLES = ("n", "queued", "workload")
# A scenario that defines one of these names itself keeps its own meaning.
YIELDING = frozenset({"service", "served", "abandoned", "n_on_departure", "workload"}) | frozenset(
    {"mean_blocked", "mean_down", *RETRY_MEASURES}
)
