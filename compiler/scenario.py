"""The compiler's entry: a file or mapping in, a checked scenario out, or every mistake in it at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import Location, Problem, ScenarioError
from ..solvers.measures import Kind
from ..solvers.solution import Effort
from .context import Context
from .document import schema
from .document.loading import load_document
from .document.merging import merge
from .document.tree import Table
from .expressions.units import unit_named, unknown_unit
from .formula import COUNT, Rule
from .sources import Sources
from .variant import Variant, compile_variant

_CUSTOMERS = Rule(
    Kind.NUMBER,
    lambda value: 1000 <= value <= limits.SIMULATED_CUSTOMERS and value % 1 == 0,
    f"a whole number from 1000 to the limit of {limits.SIMULATED_CUSTOMERS:,}",
    whole=True,
)


@dataclass(frozen=True)
class Scenario:
    at: Location
    title: str | None
    time_unit: str | None
    currency: str | None
    base: Variant
    alternatives: dict[str, Variant]
    alternative_titles: dict[str, str]
    simulate: bool
    effort: Effort
    sources: Sources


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
    base = compile_variant(document, damaged, context)
    alternatives = _compile_alternatives(document, context) if base and not damaged else {}
    effort = Effort()
    with context.collecting():
        effort = _effort(usable.get("simulate"), context)
    context.finish()
    assert base is not None
    titles = {
        str(name): str(part["title"]) for name, part in usable.get("alternatives", {}).items() if part.get("title")
    }
    return Scenario(
        document.at,
        str(usable["title"]).strip() if "title" in usable else None,
        context.time_unit,
        str(usable["currency"]).strip() if "currency" in usable else None,
        base,
        alternatives,
        titles,
        usable.get("simulate", False) is not False,
        effort,
        sources,
    )


def _time_unit(document: Table, problems: list[Problem]) -> str | None:
    if (written := document.get("time_unit")) is None:
        return None
    if not unit_named(written):
        problems.append(Problem(written.at, unknown_unit(written)))
    return unit_named(written) or "min"


def _compile_alternatives(document: Table, context: Context) -> dict[str, Variant]:
    given = document.get("alternatives") or {}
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


def _effort(settings: Any, context: Context) -> Effort:
    if not isinstance(settings, Table):
        return Effort()
    customers = context.number(settings["customers"], "customers", _CUSTOMERS) if "customers" in settings else None
    seed = context.number(settings["seed"], "the seed", COUNT) if "seed" in settings else Effort().seed
    return Effort(int(customers) if customers else None, int(seed))
