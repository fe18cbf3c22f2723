"""Compiles the `queue` key. A network's stations share its parts."""

import math
from collections.abc import Callable

from ...errors import ImpossibleDesign, ScenarioError
from ...solvers.laws.base import Law, StateDependent
from ...solvers.laws.families import Deterministic
from ...solvers.measures import MEASURES, QUEUE_MEASURES, SIZES, VARIABLES
from ...solvers.queues.model import Balking, CustomerClass, Queue
from ..context import Context
from ..document.tree import Table
from ..expressions.evaluation import Values
from ..formula import SHARE, SIZE, Formula
from ..methods.queues import QUEUE_METHODS
from ..parameters import check_name
from .kendall import expand_kendall
from .laws import LawPlan, compile_batch, compile_law, state_formula
from .plan import ModelPlan, Vocabulary

PART_VARIABLES = ("n", "queued", "n_on_arrival", "wait", "sojourn")


def compile_queue(table: Table, context: Context) -> ModelPlan:
    agrees_with_kendall = None
    classes, patience = [], None
    with context.collecting():
        if "kendall" in table:
            table, agrees_with_kendall = expand_kendall(table, context)
        classes = [_compile_class(name, part, context) for name, part in _class_tables(table, context).items()]
    with context.collecting():
        patience = compile_law(table["patience"], "patience", context) if "patience" in table else None
    sizes = compile_sizes(table, context)
    population = context.field(table["population"], "population", SIZE) if "population" in table else None
    join = state_formula(table["join"], "join", SHARE, context) if "join" in table else None
    discipline = str(table.get("discipline", "fifo"))

    def bind(values: Values, notes: list[str]) -> Queue:
        queue = Queue(tuple([bind_class(values, notes) for bind_class in classes]), *sizes(values))
        queue.discipline = discipline
        if isinstance(join, Formula):
            queue.join = Balking(lambda n: join.over(values, n=n), str(join.text))
        elif join:
            queue.join = join(values)
        if patience and (law := patience(values, notes)).mean < math.inf:
            queue.patience = law
        if population:
            queue.population = population(values)
        if agrees_with_kendall:
            agrees_with_kendall(queue, values)
        if queue.population < math.inf and (queue.has_classes or queue.batch or not _is_renewal(queue)):
            message = "a finite population takes neither classes, batches nor mmpp arrivals; remove one of the two"
            raise ScenarioError.at(table.place_of("population"), message)
        return queue

    return ModelPlan("queue", table, _vocabulary(tuple(map(str, table.get("classes", ())))), bind, QUEUE_METHODS)


def compile_sizes(table: Table, context: Context) -> Callable[[Values], tuple[float, float]]:
    """Binds the number of servers and the capacity."""
    servers_of, capacity_of, room_of = (
        context.field(table[key], key, SIZE) if key in table else None
        for key in ("servers", "capacity", "waiting_room")
    )
    if capacity_of and room_of:
        context.complain(table.place_of("waiting_room"), "give 'capacity' or 'waiting_room', not both; remove one")

    def bind(values: Values) -> tuple[float, float]:
        servers = servers_of(values) if servers_of else 1.0
        if not capacity_of:
            return servers, servers + room_of(values) if room_of else math.inf
        capacity = capacity_of(values)
        if capacity < servers < math.inf:
            message = (
                f"capacity ({capacity:g}) counts those in service too, so it cannot be below servers ({servers:g});"
                " raise it, or give the places to wait as 'waiting_room'"
            )
            raise ImpossibleDesign.at(table["capacity"].at, message)
        return servers, capacity

    return bind


def _class_tables(table: Table, context: Context) -> dict[str, Table]:
    if not table.get("classes"):
        return {"": table}
    for key in ("arrival", "service"):
        if key in table:
            context.complain(table.place_of(key), f"with 'classes', each class has its own '{key}'; move it there")
    for name in table["classes"]:
        check_name(name, "a class", context)
    return {str(name): part for name, part in table["classes"].items()}


def _compile_class(name: str, table: Table, context: Context) -> Callable[[Values, list[str]], CustomerClass]:
    laws: dict[str, LawPlan] = {}
    batch = None
    for role, example in (("arrival", "{rate: 18/h}"), ("service", "{mean: 3 min}")):
        with context.collecting():
            laws[role] = compile_law(context.require(table, role, example), role, context)
            batch = compile_batch(table[role], context) or batch

    def bind(values: Values, notes: list[str]) -> CustomerClass:
        arrival, service = laws["arrival"](values, notes), laws["service"](values, notes)
        # Exports give a handling time of 0 for an interval without calls.
        if type(service) is Deterministic and service.mean == 0 and getattr(arrival, "rate", 1) > 0:
            raise ScenarioError.at(table["service"].at, "the service mean must be more than zero, not 0")
        return CustomerClass(name, arrival, service, batch(values) if batch else None)

    return bind


def _is_renewal(queue: Queue) -> bool:
    return isinstance(queue.arrival, Law | StateDependent)


def _vocabulary(classes: tuple[str, ...]) -> Vocabulary:
    measures = {name: MEASURES[name].kind for name in (*QUEUE_MEASURES, "relaxation_time")}
    variables = {name: variable.kind for name, variable in VARIABLES.items() if name != "time_to"}
    for part in classes:
        measures |= {f"{part}.{name}": MEASURES[name].kind for name in QUEUE_MEASURES}
        variables |= {f"{part}.{name}": VARIABLES[name].kind for name in PART_VARIABLES}
    return Vocabulary(
        QUEUE_MEASURES,
        measures,
        frozenset(SIZES),
        variables,
        state=frozenset({"n", "queued"}),
        joint=(frozenset({"busy_period", "busy_served"}),),
        service_levels=frozenset({"", *classes}),
        parts_key="classes" if classes else None,
        parts=classes,
        part_measures=QUEUE_MEASURES,
    )
