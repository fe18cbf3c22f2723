"""One design of the system, the base or an alternative, compiled so that a case only binds parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import ScenarioError
from ..solvers.measures import Kind
from .analyses.optimize import OptimizePlan, compile_optimize
from .analyses.staff import Staff, compile_staff
from .context import Context
from .document.merging import MODEL_KEYS
from .document.tree import Table
from .formula import Field, Rule
from .methods.choice import choose
from .models.plan import ModelPlan
from .models.queue import compile_queue
from .outputs import Outputs
from .parameters import Parameters

_SHRINKAGE = Rule(Kind.SHARE, lambda value: 0 <= value < 1, "a share below 100%, such as 30%")


@dataclass(frozen=True)
class Variant:
    parameters: Parameters
    plan: ModelPlan
    outputs: Outputs
    optimize: OptimizePlan | None
    shrinkage: Field | None
    context: Context
    staff: Staff
    schedule: Table  # as written for this design

    def sets(self, parameter: str, base: "Variant") -> bool:
        """Whether it writes the parameter otherwise than the base does."""
        own, usual = (each.parameters.formulas.get(parameter) for each in (self, base))
        return own is None or usual is None or own.node != usual.node


def compile_variant(document: Table, damaged: set[str], context: Context) -> Variant | None:
    """None if a mistake, now in the context, leaves too little to go on. `damaged` keys are passed over."""
    usable = Table(document.at, [(key, value) for key, value in document.items() if key not in damaged])
    if damaged & {"parameters", "history"}:
        return None
    schedule = usable.get("schedule") or Table(usable.at)
    if "history" in usable or schedule:
        from .data.preparation import prepare

        if not prepare(usable, context):
            return None
    parameters = Parameters(_with_interval(usable, context), context)
    with context.collecting():
        kind = _model_key(document)
        if kind in damaged:
            return None
        mistakes = len(context.problems)
        compile_model = _compiler_for(kind, document[kind])
        if context.history:
            from .models.replay import with_replay

            compile_model = with_replay(compile_model, kind)
        plan = compile_model(document[kind], context)
        own = [name for key in ("parameters", "measures", "costs") for name in usable.get(key) or ()]
        plan = replace(plan, vocabulary=plan.vocabulary.yielding_to(own))
        if len(context.problems) == mistakes and all(value == value for value in context.base.values()):
            with context.collecting():
                choose(plan, plan.bind(context.base, []), plan.forced_method)
        staff, shrinkage = compile_staff(schedule, plan, context), None
        if "shrinkage" in schedule:
            shrinkage = context.field(schedule["shrinkage"], "shrinkage", _SHRINKAGE)
            if not staff:
                context.complain(
                    schedule.place_of("shrinkage"),
                    f"a {kind} has no servers to roster; say with 'staff' what counts people",
                )
        if damaged & {"measures", "costs"}:
            return None
        outputs = Outputs(usable, plan.vocabulary, context, rostered=shrinkage is not None)
        optimize = None
        if "optimize" in usable:
            with context.collecting():
                optimize = compile_optimize(usable, plan.table, parameters, outputs, context)
        return Variant(parameters, plan, outputs, optimize, shrinkage, context, staff, schedule)
    return None


def _with_interval(document: Table, context: Context) -> Table:
    """A schedule's interval is a name in expressions, like any parameter."""
    given = document.get("parameters") or Table(document.at)
    schedule = document.get("schedule") or Table(document.at)
    if "interval" not in schedule or schedule["interval"] == "interval":
        return given
    if given.get("interval", schedule["interval"]) != schedule["interval"]:
        context.complain(schedule["interval"].at, "'interval' is also a parameter with another value; remove one")
    return Table(given.at, [*given.items(), (schedule.key("interval"), schedule["interval"])])


def _model_key(document: Table) -> str:
    keys = [key for key in document if key in MODEL_KEYS]
    if not keys:
        raise ScenarioError.at(document.at, "this scenario has no model; add 'queue', 'network' or 'chain'")
    if len(keys) > 1:
        raise ScenarioError.at(document.place_of(keys[1]), f"give '{keys[0]}' or '{keys[1]}', not both; remove one")
    return keys[0]


def _compiler_for(kind: str, table: Table) -> Callable[[Table, Context], ModelPlan]:
    """Networks and chains need scipy.sparse, which a plain queue should not wait for."""
    if kind == "network":
        from .models.network import compile_network
        from .models.operation import compile_operation, is_operation

        return compile_operation if is_operation(table) else compile_network
    if kind == "chain":
        from .models.chain import compile_chain

        return compile_chain
    return compile_queue
