"""The commands around a scenario: `new`, `schema`, `fit` and `diff`."""

import json
from pathlib import Path

import click

from .options import PATH, file_argument, json_option, pairs


@click.command()
@click.argument("starter", required=False)
@click.argument("target", type=PATH, default=".")
def new(starter: str | None, target: Path) -> None:
    """List the starters, or copy one to a file or folder."""
    from ..batch.starters import copy_starter, starters

    if starter is None:
        for name, description in starters().items():
            print(f"{name:<24} {description}")
        print("\nCopy one with: queuespec new NAME")
        return
    scenario, *others = copy_starter(starter, target)
    print(
        *(f"Wrote {path}" for path in (scenario, *others)), f"Edit it, then run: queuespec build {scenario}", sep="\n"
    )


@click.command()
def schema() -> None:
    """Print the JSON Schema of a scenario."""
    from ..compiler.document.schema import published_schema

    print(published_schema(), end="")


@click.command()
@file_argument
@click.option("--column", help="The column's header, if there are several.")
@click.option("--unit", help="The unit of plain numbers, such as s.")
@click.option("--timestamps", is_flag=True, help="The column holds moments of arrival.")
@click.option("--where", metavar="COLUMN=VALUE", multiple=True, callback=pairs, help="Keep only matching rows.")
@click.option("--sheet", help="The sheet of an xlsx file.")
@click.option("--law", default="fit", help="A family to fit, instead of the best.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="If the numbers could be read either way.")
@click.option("--date-order", type=click.Choice(["day_first", "month_first"]), help="Likewise for dates.")
@json_option
def fit(file: Path, law: str, as_json: bool, **options: object) -> None:
    """Fit laws to measured times, and print the best as a scenario would give it."""
    from ..reports.document import Paragraph, Warnings
    from ..reports.sections.data import ranking, summary
    from ..reports.wording.numbers import Numbers
    from ..studies.fit import fit_file
    from .terminal import new_console, print_blocks

    fitted = fit_file({"file": str(file), **options}, law)
    if as_json:
        print(json.dumps(fitted.to_dict(), indent=2, allow_nan=False))
        return
    sample, numbers = fitted.sample, Numbers("en", fitted.time_unit, None, {})
    tables = [ranking(sample, numbers)] if sample.ranking else []
    print_blocks(new_console(), [Paragraph(summary(sample, numbers)), *tables, Warnings(sample.warnings)])
    print(f"\n{sample.role}: {fitted.as_yaml()}")


@click.command()
@click.argument("before", type=PATH)
@click.argument("after", type=PATH)
@click.option("--markdown", is_flag=True, help="Print Markdown, for a pull request.")
def diff(before: Path, after: Path, markdown: bool) -> None:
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
