"""The commands around a scenario: `new`, `schema`, `fit` and `diff`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, pairs


def new(
    starter: Annotated[str | None, typer.Argument(help="The starter to copy. Leave it out to list them.")] = None,
    target: Annotated[Path | None, typer.Argument(help="The file or folder to copy it to.  [default: here]")] = None,
) -> None:
    """List the starters, or copy one."""
    from ..batch.starters import copy_starter, starters

    if starter is None:
        for name, description in starters().items():
            print(f"{name:<24} {description}")
        print("\nCopy one with: queuespec new NAME")
        return
    scenario, *others = copy_starter(starter, target or Path())
    print(
        *(f"Wrote {path}" for path in (scenario, *others)), f"Edit it, then run: queuespec build {scenario}", sep="\n"
    )


def schema() -> None:
    """Print the JSON Schema of a scenario."""
    from ..compiler.document.schema import published_schema

    print(published_schema(), end="")


def fit(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx file.", show_default=False)],
    column: Annotated[str | None, typer.Option(help="The column's header, if there are several.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of plain numbers, such as s.")] = None,
    timestamps: Annotated[bool, typer.Option("--timestamps", help="The column holds moments of arrival.")] = False,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep only matching rows.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of an xlsx file.")] = None,
    law: Annotated[str, typer.Option(help="A family to fit, instead of the best.")] = "fit",
    decimal: Annotated[str | None, typer.Option(help="point or comma, if the file could be read either way.")] = None,
    date_order: Annotated[str | None, typer.Option(help="day_first or month_first, likewise.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit laws to measured times, and print the best as a scenario would give it."""
    from ..reports.document import Paragraph, Warnings
    from ..reports.sections.data import ranking, summary
    from ..reports.wording.numbers import Numbers
    from ..studies.fit import fit_file
    from .terminal import new_console, print_blocks

    options = {"file": str(file), "column": column, "unit": unit, "timestamps": timestamps, "sheet": sheet,
               "where": pairs(where, "--where") or None, "decimal": decimal, "date_order": date_order}  # fmt: skip
    fitted = fit_file(options, law)
    if as_json:
        print(json.dumps(fitted.to_dict(), indent=2, allow_nan=False))
        return
    sample, numbers = fitted.sample, Numbers("en", fitted.time_unit, None, {})
    tables = [ranking(sample, numbers)] if sample.ranking else []
    print_blocks(new_console(), [Paragraph(summary(sample, numbers)), *tables, Warnings(sample.warnings)])
    print(f"\n{sample.role}: {fitted.as_yaml()}")


def diff(
    before: Annotated[Path, typer.Argument(help="Results in JSON, or a scenario.", show_default=False)],
    after: Annotated[Path, typer.Argument(help="Likewise.", show_default=False)],
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
) -> None:
    """Say what changed between two results or scenarios."""
    from itertools import groupby

    from ..reports.changes import as_markdown, compare_entries, compare_results
    from ..reports.document import Cell, Column, Table
    from ..studies.snapshot import snapshot
    from .terminal import new_console, print_blocks

    old, new = snapshot(before), snapshot(after)
    changes = compare_results(old.results, new.results)
    if old.keys and new.keys:
        changes += compare_entries(
            *({("Scenario", key): text for key, text in each.keys.items()} for each in (old, new))
        )
    if markdown or not changes:
        print(as_markdown(changes))
        return
    columns = [Column("", numeric=False), Column("Before"), Column("After"), Column("Change")]
    groups = groupby(changes, lambda change: change.group)
    print_blocks(
        new_console(), [Table(group, columns, [[*map(Cell, row[1:])] for row in rows]) for group, rows in groups]
    )
