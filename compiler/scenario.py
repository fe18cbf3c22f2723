"""The compiler's entry: a file or mapping in, a checked scenario out, or every mistake in it at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import limits
from ..errors import Location, Problem, ScenarioError
from ..resources import rare_collections
from ..solvers.measures import Kind
from ..solvers.solution import RunSettings
from .analyses.what_if import BreakEvenPlan, SweepPlan, compile_break_even, compile_sweep, compile_swing
from .context import Context
from .document import schema
from .document.loading import load_document
from .document.merging import merge
from .document.tree import Table
from .expressions.units import unit_named, unknown_unit
from .formula import COUNT, Rule
from .presentation import Presentation, compile_presentation
from .sources import Sources
from .variant import Variant, compile_variant

if TYPE_CHECKING:
    from .analyses.horizon import HorizonPlan
    from .analyses.schedule import SchedulePlan
    from .analyses.transient import TransientPlan
    from .analyses.uncertainty import UncertaintyPlan

_CUSTOMERS = Rule(
    Kind.NUMBER,
    lambda value: 1000 <= value <= limits.SIMULATED_CUSTOMERS and value % 1 == 0,
    f"a whole number from 1000 to the limit of {limits.SIMULATED_CUSTOMERS:,}",
    whole=True,
)


@dataclass
class Scenario:
    at: Location
    title: str | None
    currency: str | None
    base: Variant
    presentation: Presentation
    alternatives: dict[str, Variant] = field(default_factory=dict)
    sweeps: dict[str, SweepPlan] = field(default_factory=dict)
    break_even: dict[str, BreakEvenPlan] = field(default_factory=dict)
    sensitivity: dict[str, tuple[float, float]] = field(default_factory=dict)
    schedule: "SchedulePlan | None" = None
    transient: "TransientPlan | None" = None
    uncertainty: "UncertaintyPlan | None" = None
    horizon: "HorizonPlan | None" = None
    simulate: bool = False
    run_settings: RunSettings = field(default_factory=RunSettings)

    @property
    def context(self) -> Context:
        return self.base.context


@rare_collections()
def compile_scenario(
    source: Path | Mapping[str, Any], settings: Mapping[str, object] | None = None, sources: Sources | None = None
) -> Scenario:
    sources = sources or Sources()
    problems: list[Problem] = []
    try:
        document = load_document(source, settings or {}, sources, problems)
    except ScenarioError as error:
        raise ScenarioError([*problems, *error.problems]) from None
    damaged = schema.check(document, problems)
    usable = Table(document.at, [(key, value) for key, value in document.items() if key not in damaged])
    context = Context(sources, problems, _time_unit(usable, problems))
    if (base := compile_variant(document, damaged, context)) is None:
        raise ScenarioError(problems)
    title, currency = (str(usable[key]).strip() if key in usable else None for key in ("title", "currency"))
    scenario = Scenario(document.at, title, currency, base, compile_presentation(_part(usable, "report"), base))
    if not damaged:
        scenario.alternatives = _compile_alternatives(document, context)
    for name, overlay in _part(usable, "alternatives").items():
        if overlay.get("title"):
            scenario.presentation.titles[str(name)] = str(overlay["title"])
    _compile_analyses(usable, scenario)
    context.finish()
    return scenario


def _compile_analyses(document: Table, scenario: Scenario) -> None:
    base, context = scenario.base, scenario.context
    for name, table in _part(document, "sweeps").items():
        with context.collecting():
            scenario.sweeps[str(name)] = compile_sweep(table, base)
    for name, table in _part(document, "break_even").items():
        with context.collecting():
            declared = _part(document, "alternatives")
            scenario.break_even[str(name)] = compile_break_even(table, base, scenario.alternatives, declared)
    for name, spec in (swings := _part(document, "sensitivity")).items():
        with context.collecting():
            scenario.sensitivity[str(name)] = compile_swing(name, swings.place_of(name), spec, base)
    if "schedule" in document:
        from .analyses.schedule import plan_schedule

        with context.collecting():
            scenario.schedule = plan_schedule(base)
    if "transient" in document:
        from .analyses.transient import compile_transient

        with context.collecting():
            scenario.transient = compile_transient(document["transient"], base)
    if document.get("uncertainty"):
        from .analyses.uncertainty import compile_uncertainty

        with context.collecting():
            scenario.uncertainty = compile_uncertainty(document["uncertainty"], base, scenario.alternatives)
    if document.get("horizon"):
        from .analyses.horizon import compile_horizon

        with context.collecting():
            scenario.horizon = compile_horizon(document["horizon"], base, scenario.alternatives)
    scenario.simulate = document.get("simulate", False) is not False
    with context.collecting():
        scenario.run_settings = _effort(document.get("simulate"), context)


def _part(document: Table, key: str) -> Table:
    return document.get(key) or Table(document.at)


def _time_unit(document: Table, problems: list[Problem]) -> str | None:
    if (written := document.get("time_unit")) is None:
        return None
    if not unit_named(written):
        problems.append(Problem(written.at, unknown_unit(written)))
    return unit_named(written) or "min"


def _compile_alternatives(document: Table, context: Context) -> dict[str, Variant]:
    given = _part(document, "alternatives")
    if len(given) > limits.ALTERNATIVES:
        context.complain(given.at, f"there are more alternatives than the limit of {limits.ALTERNATIVES}; use a sweep")
        return {}
    shared = Table(document.at, [(key, value) for key, value in document.items() if key != "alternatives"])
    # Its rows are many, and were checked with the base.
    rowless = Table(document.at, [(key, value) for key, value in shared.items() if key != "schedule"])
    alternatives = {}
    for name, overlay in given.items():
        if name == "base":
            context.complain(given.place_of(name), "'base' is the scenario itself; give this alternative another name")
        with context.branch(f"in the alternative '{name}'") as own:
            damaged = schema.check(merge(rowless, overlay), own.problems)
            if variant := compile_variant(merge(shared, overlay), damaged, own):
                alternatives[str(name)] = variant
    return alternatives


def _effort(settings: Any, context: Context) -> RunSettings:
    if not isinstance(settings, Table):
        return RunSettings()
    customers = context.number(settings["customers"], "customers", _CUSTOMERS) if "customers" in settings else None
    seed = context.number(settings["seed"], "the seed", COUNT) if "seed" in settings else RunSettings().seed
    return RunSettings(int(customers) if customers else None, int(seed))
