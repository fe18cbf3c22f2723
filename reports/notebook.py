"""Results as Python's user gets them: brief at a prompt, readable in a notebook, and as frames."""

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any

from ..errors import printable, suggestion
from ..resources import rare_collections
from ..studies import results

_PARTS = ("stations", "classes", "pools", "resources")


class Results(results.Results):
    """`to_dict()` gives what `solve --json` prints, and `to_frame(name)` one of its tables."""

    @classmethod
    def of(cls, found: results.Results) -> "Results":
        vars(own := cls.__new__(cls)).update(vars(found))
        return own

    def to_json(self) -> str:
        with rare_collections():
            return super().to_json()

    def __repr__(self) -> str:
        base, title = self.base, f"{self.title[:60]!r}: " if self.title else ""
        state = "overloaded" if base.status != "ok" else "misses a target" if not self.meets_targets else "ok"
        leading = [name for name in ("utilization", "mean_wait", "mean_sojourn", "total_cost") if name in base.measures]
        figures = "".join(f", {name}={base.measures[name].value:.4g}" for name in leading or [*base.measures][:3])
        unit = f", in {self.time_unit}" if self.time_unit else ""
        return printable(f"<Results {title}{base.system.name[:60]}, {state}{figures}{unit}; see to_dict(), to_frame()>")

    def _repr_html_(self) -> str:
        from .document import Headlines, Paragraph, Table, Warnings
        from .outline import compose

        document = compose(self, "results", only=["answer", "performance"])
        parts = [f"<h3>{escape(document.title)}</h3>"]
        with document.language.spoken():
            for block in (block for section in document.sections for block in section.blocks):
                if isinstance(block, Paragraph):
                    parts.append(f"<p><b>{escape(block.text)}</b></p>" if block.style == "lead" else _line(block.text))
                elif isinstance(block, Warnings):
                    parts += map(_line, block.items)
                elif isinstance(block, Headlines):
                    parts.append(_table("", [], [(each.label, f"{each.value} {each.unit}") for each in block.items]))
                elif isinstance(block, Table) and block.printed:
                    rows = [[f"{cell.text} {cell.aside}" for cell in row] for row in block.rows_in_print]
                    parts += (
                        _table(block.title, [each.title_with_unit for each in block.columns], rows),
                        _line(block.footnote),
                    )
        return printable(f"<div>{''.join(parts)}</div>")

    def to_frame(self, name: str = "base") -> Any:
        """A pandas frame with a row for each case, and figures in `time_unit`.

        `name` is `base`, `alternatives`, `schedule`, `shifts`, `years`, `sensitivity`, `transient`, `stations`,
        `classes`, `pools` or a sweep's own name. An optimum's columns begin with `optimum.`, and those of the people on
        duty with `with_shifts.`. `years` has every alternative's plan.
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas; install it, or use to_dict()") from None
        tables = _tables(self.to_dict())
        if name not in tables:
            raise ValueError(f"these results have no table '{name}'; {suggestion(name, tables)}")
        rows = [{key: float("nan") if value is None else value for key, value in row.items()} for row in tables[name]]
        return pandas.DataFrame(rows)


def _tables(data: Mapping[str, Any]) -> dict[str, Iterable[Mapping[str, Any]]]:
    base, sweeps, swings = data["base"], data["sweeps"], data["sensitivity"]
    designs = {"base": base, **data["alternatives"]}
    tables: dict[str, Iterable[Mapping[str, Any]]] = {"base": map(_row, [base])}
    tables["alternatives"] = (_row(case, alternative=name) for name, case in designs.items())
    for key in filter(base.get, _PARTS):
        tables[key] = [{"name": name, **dict(_flat(figures))} for name, figures in base[key].items()]
    if data["schedule"]:
        tables["schedule"] = map(_row, data["schedule"])
    if data.get("shifts"):
        tables["shifts"] = data["shifts"]
    if "horizon" in data:
        plans = {"base": data, **data["alternatives"]}
        tables["years"] = tables["horizon"] = (
            _row(year, alternative=name) for name, plan in plans.items() for year in plan["horizon"]["years"]
        )
    if swings:
        tables["sensitivity"] = (
            _row(case, parameter=name, end=end) for name in swings for end, case in swings[name].items()
        )
    if trace := data.get("transient"):
        means = {name: curve["mean"] for name, curve in trace["curves"].items()}
        tables["transient"] = (
            {"time": time, **{name: means[name][at] for name in means}} for at, time in enumerate(trace["times"])
        )
    for name, cases in sweeps.items():
        tables[name] = tables[f"sweeps.{name}"] = map(_row, cases)
        if len(sweeps) == 1:
            tables.setdefault("sweep", tables[name])
    return tables


def _row(case: Mapping[str, Any], **names: str) -> dict[str, Any]:
    row = names | {key: value for key, value in case.items() if not isinstance(value, dict | list)}
    row |= case["parameters"]
    row |= {name: value for name, value in case["measures"].items() if name not in case["parameters"]}
    for key in _PARTS:
        row |= _flat(case.get(key, {}))
    row |= _flat({key: case[key] for key in ("costs", "half_widths", "carried", "observed") if key in case})
    row["meets_targets"] = case["status"] == "ok" and all(each["met"] for each in case["targets"])
    if "carried_targets" in case:
        row["carried.meets_targets"] = all(each["met"] for each in case["carried_targets"])
    return row | dict(_flat({key: _row(case[key]) for key in ("optimum", "with_shifts") if key in case}))


def _flat(figures: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in figures.items():
        yield from _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def _line(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def _table(title: str, head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = "".join(f"<th>{escape(text)}</th>" for text in head)
    body = "".join(f"<tr>{''.join(f'<td>{escape(text.strip())}</td>' for text in row)}</tr>" for row in rows)
    return f"<table><caption>{escape(title)}</caption><thead><tr>{titles}</tr></thead><tbody>{body}</tbody></table>"
