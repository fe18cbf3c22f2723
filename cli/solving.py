"""The commands `solve`, `check` and `explain`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import Location, Problem, ScenarioError
from .options import INVALID, OFF_TARGET, AsJson, File, Paths, Settings, Strict, pairs


def solve(file: File, as_json: AsJson = False, settings: Settings = None, strict: Strict = False) -> None:
    """Print the results of a scenario."""
    from .. import api
    from .progress import showing_tasks

    with showing_tasks():
        results = api.solve(file, parameters=pairs(settings, "--set"))
    if as_json:
        print(results.to_json(), end="")
    else:
        from .terminal import print_study

        print_study(results, file.stem)
    if strict and not results.meets_targets:
        raise typer.Exit(OFF_TARGET)


def check(paths: Paths, settings: Settings = None) -> None:
    """Validate and compile scenarios, without solving them."""
    from ..batch.discovery import find_scenarios
    from ..compiler.scenario import compile_scenario

    problems: list[Problem] = []
    scenarios, overrides = find_scenarios(paths, problems), pairs(settings, "--set")
    invalid = 0
    for path in scenarios:
        try:
            compile_scenario(path, overrides)
        except ScenarioError as error:
            problems += error.problems
            invalid += 1
    if problems:
        print(ScenarioError(problems), file=sys.stderr)
    print(f"{len(scenarios) - invalid} valid, {invalid} invalid")
    raise typer.Exit(INVALID if problems else 0)


def explain(
    file: File,
    matrix: Annotated[
        Path | None, typer.Option(metavar="FILE.mtx", help="Export the generator, with its states' labels.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Say what the model compiled to, and why."""
    from ..compiler.scenario import compile_scenario
    from ..studies.explanation import explain_choice, generator_of, matrix_market

    scenario = compile_scenario(file, pairs(settings, "--set"))
    for name, variant in {"base": scenario.base, **scenario.alternatives}.items():
        print(*[f"\nAlternative {name}"] * (name != "base"), *explain_choice(variant, scenario.effort), sep="\n")
    if matrix:
        generator = generator_of(scenario.base, scenario.effort)
        try:
            matrix.write_bytes(matrix_market(generator))
        except OSError as error:
            raise ScenarioError.at(Location(str(matrix)), f"it cannot be written: {error.strerror}") from None
        cut = " The model has more states; the matrix is cut off after these." * generator.truncated
        print(f"\nWrote {matrix}: {generator.size:,} states, labelled in its comments.{cut}")
