"""What changed between two sets of results, as `solve --json` gives them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..compiler.expressions.units import SECONDS
from ..solvers.measures import MEASURES

Data = Mapping[str, Any]


class Change(NamedTuple):
    group: str
    name: str
    before: str
    after: str
    relative: str = ""


def compare_results(old: Data, new: Data) -> list[Change]:
    """Built-in measures and costs are converted if the two have different units of time."""
    units = [SECONDS.get(results.get("time_unit") or "") for results in (old, new)]
    stretch = units[0] / units[1] if units[0] and units[1] else 1.0
    return compare_entries(dict(_entries(old, stretch)), dict(_entries(new, 1.0)))


def compare_entries(old: Mapping[tuple[str, str], Any], new: Mapping[tuple[str, str], Any]) -> list[Change]:
    order = ["Recommendation", "Targets", "Inputs", "Measures"]
    changes = []
    for key in {**new, **old}:
        before, after = old.get(key, "(absent)"), new.get(key, "(absent)")
        are_numbers = all(isinstance(value, int | float) for value in (before, after))
        if not (math.isclose(before, after, rel_tol=1e-9) if are_numbers else before == after):
            digits = next((d for d in range(4, 11) if _shown(before, d) != _shown(after, d)), 4)
            relative = f"{100 * (after - before) / abs(before):+.3g}%" if are_numbers and before else ""
            changes.append(Change(*key, _shown(before, digits), _shown(after, digits), relative))
    return sorted(changes, key=lambda change: order.index(change.group) if change.group in order else len(order))


def as_markdown(changes: list[Change]) -> str:
    lines, group = [], None
    for change in changes:
        if change.group != group:
            group = change.group
            lines += ["", f"### {_escaped(group)}", "", "| | Before | After | Change |", "|---|--:|--:|--:|"]
        lines.append(f"| {' | '.join(map(_escaped, change[1:]))} |")
    return "\n".join(lines).strip() or "Nothing changed."


def _escaped(text: str) -> str:
    return "".join(f"\\{letter}" if letter in "\\`*_|<[]" else letter for letter in " ".join(text.split()))


def _shown(value: Any, digits: int) -> str:
    return "undefined" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _entries(results: Data, stretch: float) -> Iterator[tuple[tuple[str, str], Any]]:
    base = results["base"]
    for name in ("title", "time_unit"):
        yield ("Inputs", name), results.get(name)
    yield from _case(base, stretch, {"inputs": "Inputs", "targets": "Targets", "measures": "Measures"})
    for name, case in {"base": base, **results.get("alternatives", {})}.items():
        if optimum := case.get("optimum"):
            prefix = "" if name == "base" else f"{name}: "
            yield ("Recommendation", f"{prefix}status"), optimum["status"]
            yield from (
                (("Recommendation", prefix + key), optimum["parameters"][key]) for key in optimum.get("chosen", ())
            )
            yield from _case(optimum, stretch, {"measures": f"Optimum of {name}"})
        if name != "base":
            yield from _case(case, stretch, dict.fromkeys(("inputs", "targets", "measures"), f"Alternative {name}"))
    yield from ((("Break-even", name), value) for name, value in results.get("break_even", {}).items())
    yield from ((("Schedule", name), value) for name, value in results.get("schedule_totals", {}).items())
    rows = [
        ("Schedule", f"row {index + 1} ({row.get('label')})", row)
        for index, row in enumerate(results.get("schedule", ()))
    ]
    rows += [
        (f"Sweep {name}", f"point {index + 1}", case)
        for name, cases in results.get("sweeps", {}).items()
        for index, case in enumerate(cases)
    ]
    rows += [
        ("Sensitivity", f"{name} {end}", case)
        for name, ends in results.get("sensitivity", {}).items()
        for end, case in ends.items()
    ]
    for group, label, case in rows:
        yield (group, label), _gist(case.get("optimum", case), stretch)


def _case(case: Data, stretch: float, groups: Mapping[str, str]) -> Iterator[tuple[tuple[str, str], Any]]:
    measures = dict(case["measures"])
    for part, figures in {**case.get("stations", {}), **case.get("classes", {})}.items():
        measures |= {f"{part}.{name}": value for name, value in figures.items()}
    parts = {
        "inputs": {"model": case["model"], **case["parameters"]},
        "targets": {
            "status": case["status"],
            **{each["target"]: "met" if each["met"] else "missed" for each in case["targets"]},
        },
        "measures": {name: _converted(name, value, stretch) for name, value in measures.items()}
        | {f"cost {name}": _converted("total_cost", value, stretch) for name, value in case["costs"].items()},
    }
    for part, group in groups.items():
        yield from (((group, name), value) for name, value in parts[part].items())


def _converted(name: str, value: float | None, stretch: float) -> float | None:
    measure = MEASURES.get(name.rpartition(".")[2])
    return value * stretch**measure.kind.time_power if value is not None and measure else value


def _gist(case: Data, stretch: float) -> str:
    """One line for one of many cases: its status, its choices and a leading figure."""
    measures = case["measures"]
    lead = next((name for name in ("total_cost", "mean_sojourn", *measures) if name in measures), None)
    parts = [case["status"]] + [f"{name} {_shown(case['parameters'][name], 6)}" for name in case.get("chosen", ())]
    return ", ".join(parts + ([f"{lead} {_shown(_converted(lead, measures[lead], stretch), 6)}"] if lead else []))
