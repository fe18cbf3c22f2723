"""Every built-in measure and random variable, declared once for the schema, terminal, report and docs.

In labels and definitions, {customer}, {customers}, {server} and {servers} stand for a scenario's own words.
"""

from enum import Enum
from typing import NamedTuple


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
    Measure("arrival_rate", Kind.RATE, 0, "Arrival rate", "{customers} who try to enter, per unit of time"),
    Measure("throughput", Kind.RATE, 1, "Throughput", "services completed per unit of time"),
    Measure("loss_rate", Kind.RATE, -1, "{customers} lost",
            "{customers} who are turned away, decline to join or give up, per unit of time"),
    Measure("mean_busy", Kind.NUMBER, 0, "Busy {servers}", "the number of {servers} at work, averaged over time"),
    Measure("utilization", Kind.SHARE, 0, "Utilisation", "the share of their time that {servers} are at work"),
    Measure("mean_in_system", Kind.NUMBER, -1, "Mean number present",
            "{customers} waiting or in service, averaged over time"),
    Measure("mean_in_queue", Kind.NUMBER, -1, "Mean number waiting", "{customers} in the queue, averaged over time"),
    Measure("prob_empty", Kind.SHARE, 0, "Share of time empty", "the share of time with no {customer} present"),
    Measure("mean_wait", Kind.TIME, -1, "Mean wait",
            "the time until service starts or the {customer} gives up, averaged over all who enter"),
    Measure("mean_sojourn", Kind.TIME, -1, "Mean time in system",
            "the time from entering to leaving, averaged over all who enter"),
    Measure("prob_wait", Kind.SHARE, -1, "Share who wait", "the share of those who enter that are not served at once"),
    Measure("prob_blocked", Kind.SHARE, -1, "Share turned away",
            "the share of all who try that find no room or decline to join"),
    Measure("prob_abandon", Kind.SHARE, -1, "Share who give up",
            "the share of all who try that leave the queue unserved"),
    Measure("visits", Kind.NUMBER, 0, "Visits", "visits to a station per {customer}, or per cycle in a closed network"),
    Measure("servers", Kind.NUMBER, 0, "{servers}", "the number of {servers}"),
    Measure("capacity", Kind.NUMBER, 0, "Capacity", "the most {customers} that can be present at once"),
    Measure("population", Kind.NUMBER, 0, "Population", "the number of potential {customers}"),
    Measure("relaxation_time", Kind.TIME, -1, "Time to settle",
            "the time in which the distance from the steady state shrinks to about 37%: 1 over the spectral gap"),
    Measure("total_cost", Kind.COST, -1, "Total cost", "the sum of the scenario's costs, per unit of time"),
    Measure("rostered", Kind.NUMBER, -1, "{servers} to roster",
            "{servers} to put on the roster so that enough remain after shrinkage"),
    Measure("fractional_servers", Kind.NUMBER, -1, "{servers} needed, unrounded",
            "the number of {servers}, interpolated, at which the binding target is just met"),
]  # fmt: skip

_VARIABLES = [
    Variable("n", Kind.NUMBER, "number present", "the number in the system at a random moment"),
    Variable("queued", Kind.NUMBER, "number waiting", "the number in the queue at a random moment"),
    Variable("n_on_arrival", Kind.NUMBER, "number found on arrival",
             "the number that a {customer} who tries to enter finds"),
    Variable("wait", Kind.TIME, "wait", "the time until a {customer} who enters starts service or gives up"),
    Variable("sojourn", Kind.TIME, "time in system", "the time until a {customer} who enters leaves"),
    Variable("interdeparture", Kind.TIME, "time between departures", "the time between two completed services"),
    Variable("idle_period", Kind.TIME, "idle period", "a spell with the system empty", False),
    Variable("busy_period", Kind.TIME, "busy period",
             "the time from an arrival at an empty system until it is empty again", False),
    Variable("full_period", Kind.TIME, "spell with all {servers} busy", "a spell with every {server} busy", False),
    Variable("busy_served", Kind.NUMBER, "number served in a busy period",
             "the number of services completed in a busy period", False),
    Variable("busy_peak", Kind.NUMBER, "peak of a busy period", "the most {customers} present in a busy period", False),
    Variable("time_to", Kind.TIME, "time until", "the time until a condition on the state first holds", False),
]  # fmt: skip

MEASURES = {measure.name: measure for measure in _MEASURES}
VARIABLES = {variable.name: variable for variable in _VARIABLES}

# What every queue, class and station reports.
QUEUE_MEASURES = tuple(MEASURES)[: tuple(MEASURES).index("visits")]
SIZES = ("servers", "capacity", "population")
