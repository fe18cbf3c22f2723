"""A model's assumptions as labelled lines, and how those of two designs differ."""

import math
from typing import Any

from ...solvers.measures import Kind
from ...solvers.queues.model import Balking, Queue
from ..wording.laws import DISCIPLINES, describe_arrivals, describe_time
from ..wording.names import capital, lower
from ..wording.voice import Voice

_WITHOUT = {
    "Chance of joining": "nobody declines to join",
    "Patience": "nobody gives up",
    "Population": "population: unlimited",
}


def places_to_wait(queue: Queue) -> float:
    return queue.capacity - queue.servers if queue.servers < min(queue.capacity, queue.population) else 0


def queue_assumptions(voice: Voice, queue: Queue) -> dict[str, str]:
    names, plain, room = voice.names, voice.numbers.plain, places_to_wait(queue)
    rows = []
    for each in queue.classes:
        whose = f" ({names.own(each.name)})" if each.name else ""
        arrivals = describe_arrivals(each.arrival, each.batch, voice)
        if queue.population < math.inf:
            arrivals += names.fill(", for each {customer} outside the system")
        rows += [(f"Arrivals{whose}", arrivals), (f"Service time{whose}", describe_time(each.service, voice))]
    rows += [(capital(names.terms["servers"]), plain(queue.servers) if queue.servers < math.inf else "unlimited")]
    rows += [("Places to wait", "unlimited" if room == math.inf else plain(room))]
    if queue.population < math.inf:
        rows.append(("Population", names.counted(plain(queue.population), "customer")))
    if isinstance(queue.join, Balking):
        rows.append(("Chance of joining", voice.phrases.of_text(queue.join.text)))
    elif queue.join != 1:
        rows.append(("Chance of joining", voice.numbers.given(queue.join, Kind.SHARE)))
    if queue.patience:
        rows.append(("Patience", describe_time(queue.patience, voice)))
    if room:
        rows.append(("Order of service", DISCIPLINES[queue.discipline]))
    return dict(rows)


def differences(voice: Voice, alternative: str) -> str:
    """By the inputs if they differ, and by whatever else the model then has that they do not explain."""
    base, other = voice.results.base, voice.results.alternatives[alternative]
    if type(base.system) is not type(other.system):
        return f"Another kind of model: {other.system.name}."
    moved = {name: value for name, value in other.parameters.items() if base.parameters.get(name) != value}
    found = [f"{lower(voice.names.parameter(name))}: {voice.parameter(name, value)}" for name, value in moved.items()]
    said = {voice.parameter(name, value) for name, value in moved.items()}
    before, after = _assumptions(voice, base.system), _assumptions(voice, other.system)
    for label, text in after.items():
        if before.get(label) != text and not any(
            text == value or text.startswith((f"{value},", f"{value} ")) for value in said
        ):
            found.append(f"{lower(label)}: {text}")
    gone = [label for label in before if label not in after and label != "Order of service"]
    found += [_WITHOUT.get(label, f"no {lower(label)}") for label in gone]
    for name, cost in voice.catalogue.repriced[alternative].items():
        found.append(f"cost of {lower(voice.names.own(name))}: {voice.phrases.cost(cost.written)}")
    found += [f"no cost of {lower(voice.names.own(name))}" for name in base.costs if name not in other.costs]
    return " ".join(f"{capital(clause)}." for clause in found) or "None in the system itself."


def _assumptions(voice: Voice, system: Any) -> dict[str, str]:
    if isinstance(system, Queue):
        return queue_assumptions(voice, system)
    if not hasattr(system, "stations"):
        return {"Transitions": f"{len(system.transitions)} kinds"}
    lines = {"Population": voice.numbers.plain(system.population)} if system.is_closed else {}
    for station, visits in zip(system.stations, system.visits, strict=True):
        where = voice.names.own(station.name)
        sizes = {voice.names.terms["servers"]: station.servers, "capacity": station.capacity, "visits": visits}
        lines |= {f"{capital(what)} at {where}": voice.numbers.given(size, Kind.NUMBER) for what, size in sizes.items()}
        lines[f"Service time at {where}"] = describe_time(station.service, voice)
        lines |= (
            {f"Arrivals at {where}": describe_arrivals(station.arrival, station.batch, voice)}
            if station.arrival
            else {}
        )
    return lines
